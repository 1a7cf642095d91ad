//! The released path of what is now the crate `eus-msgs`.

use std::io::Read;

pub use eus_msgs::{
    Constant, Count, DefinitionError, Field, FieldType, Kind, Literal, Message, PackageIndex,
    PackageSearch, Primitive,
};

use crate::{Decoder, Encoding};

/// An [`eus_msgs::Interface`] that is parsed from bytes, in any encoding that the reader detects.
#[derive(Clone, Debug)]
pub struct Interface(eus_msgs::Interface);

impl Interface {
    /// Reads the text of the file `name`, less its ending, in `package`.
    pub fn parse(
        kind: Kind,
        package: &str,
        name: &str,
        text: &[u8],
    ) -> Result<Interface, DefinitionError> {
        eus_msgs::Interface::parse(kind, package, name, &decode_definition(text)).map(Interface)
    }

    /// One for each of [`Kind::suffixes`].
    pub fn messages(&self) -> &[Message] {
        self.0.messages()
    }
}

/// The text of a definition in UTF-8, whatever its comments were written in.
pub fn decode_definition(bytes: &[u8]) -> String {
    let mut text = Vec::new();
    if Decoder::new(bytes, Encoding::AUTO).read_to_end(&mut text).is_err() {
        text = bytes.into();
    }
    String::from_utf8_lossy(&text).into_owned()
}
