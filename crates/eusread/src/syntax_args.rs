//! The flags that `read` and `check` share, and the inputs that they name.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use clap::ValueEnum;
use eus_analysis::Text;
use eus_reader::{Encoding, Options};

use crate::report::visible;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Dialect {
    /// EusLisp
    Eus,
    /// ANSI Common Lisp
    Cl,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Syntax")]
pub(crate) struct SyntaxArgs {
    /// The Lisp that the files are written in
    #[arg(long, value_enum, default_value = "eus")]
    pub(crate) dialect: Dialect,
    /// Replace the features that #+ and #- test [default: those of EusLisp on 64-bit Linux]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    features: Option<Vec<String>>,
    /// auto, bytes (no transcoding), or a label such as euc-jp or shift_jis
    #[arg(long, value_name = "LABEL", default_value = "auto")]
    pub(crate) encoding: Encoding,
    /// Make warnings errors
    #[arg(long)]
    strict: bool,
}

impl SyntaxArgs {
    pub(crate) fn options(&self) -> Options {
        self.applied_to(Options::new().dialect(match self.dialect {
            Dialect::Eus => eus_reader::Dialect::Eus,
            Dialect::Cl => eus_reader::Dialect::CommonLisp,
        }))
    }

    /// What no flag speaks of stays as it is.
    pub(crate) fn applied_to(&self, options: Options) -> Options {
        let options = options.strict(self.strict);
        match &self.features {
            Some(features) => options.features(features.iter().map(|feature| feature.trim())),
            None => options,
        }
    }
}

pub(crate) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if is_stdin(path) { Box::new(io::stdin().lock()) } else { Box::new(File::open(path)?) })
}

pub(crate) fn read_text(path: &Path, encoding: Encoding) -> io::Result<Text> {
    let mut bytes = Vec::new();
    open(path)?.read_to_end(&mut bytes)?;
    Ok(Text::decode(bytes, encoding))
}

pub(crate) fn display_name(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { visible(path.as_os_str().as_encoded_bytes(), "") }
}
