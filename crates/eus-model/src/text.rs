//! The text of a file, places in it, and XML as people write it.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use eus_reader::{Decoder, Encoding, Source, escaped, excerpt};
use roxmltree::{Document, Node, ParsingOptions};

use crate::{Error, Result};

const LARGEST_FILE: u64 = 1 << 30;
pub(crate) const DEEPEST_NESTING: usize = 128;

/// Looks a name up in the environment.
pub(crate) type Environment<'a> = &'a dyn Fn(&str) -> Option<OsString>;

pub(crate) struct Text {
    /// What errors call it, and what its relative names start from.
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

pub(crate) fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err(io::Error::other("it is larger than 1 GiB"));
    }
    Ok(bytes)
}

fn in_guessed_encoding(bytes: &[u8]) -> io::Result<String> {
    let mut decoded = Vec::new();
    Decoder::new(bytes, Encoding::AUTO).read_to_end(&mut decoded)?;
    Ok(String::from_utf8_lossy(&decoded).into())
}

pub(crate) fn read_text(path: &Path) -> io::Result<String> {
    Ok(Text::decode(path, read_bytes(path)?).text)
}

impl Text {
    pub(crate) fn read(path: &Path) -> Result<Text> {
        let bytes = read_bytes(path).map_err(|source| Error::Read { path: path.into(), source })?;
        Ok(Text::decode(path, bytes))
    }

    pub(crate) fn decode(path: &Path, bytes: Vec<u8>) -> Text {
        const BYTE_ORDER_MARK: char = '\u{feff}';
        let mut text = match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) => in_guessed_encoding(error.as_bytes()).unwrap_or_default(),
        };
        if text.starts_with(BYTE_ORDER_MARK) {
            text.remove(0);
        }
        Text { path: path.into(), text }
    }

    pub(crate) fn is_xacro(path: &Path) -> bool {
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xacro"))
    }

    /// Xacro's expressions are Python, so only its own program is right about all of them.
    pub(crate) fn of_urdf(path: &Path, environment: Environment<'_>) -> Result<Text> {
        let own = Text::read(path)?;
        if !Text::is_xacro(path) {
            return Ok(own);
        }
        let mut xacro = Command::new("xacro");
        for name in ["PATH", "ROS_PACKAGE_PATH"] {
            if let Some(value) = environment(name) {
                xacro.env(name, value);
            }
        }
        // With `./` before it, no name is taken for a flag.
        xacro.arg(Path::new(".").join(path)).stdin(Stdio::null());
        let failed = |cause: &str| Error::BadModel(format!("{}: {cause}", own.name()));
        match xacro.output() {
            Ok(output) if output.status.success() => Ok(Text::decode(path, output.stdout)),
            Ok(output) => {
                Err(failed(&format!("xacro says: {}", escaped(output.stderr.trim_ascii()))))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Err(failed(
                "a .xacro file needs the program `xacro`, which ROS or `pip install xacro` brings",
            )),
            Err(error) => Err(failed(&format!("cannot run `xacro`: {error}"))),
        }
    }

    fn name(&self) -> String {
        escaped(self.path.as_os_str().as_encoded_bytes())
    }

    pub(crate) fn fault(&self, [line, column]: [usize; 2], message: impl Into<String>) -> Error {
        Error::BadFile { file: self.name(), line, column, message: message.into() }
    }

    pub(crate) fn fault_in(&self, node: Node<'_, '_>, message: impl Into<String>) -> Error {
        let place = node.document().text_pos_at(node.range().start);
        self.fault([place.row as usize, place.col as usize], message)
    }

    fn fault_at_offset(&self, offset: usize, message: impl Into<String>) -> Error {
        let place = Source::new(&self.text).locate(offset as u64);
        let place = place.map_or([1, 1], |place| [place.line() as usize, place.column() as usize]);
        self.fault(place, message)
    }

    /// Parses it as XML. The document borrows from `buffer`.
    pub(crate) fn xml<'b>(&self, buffer: &'b mut String) -> Result<Document<'b>> {
        *buffer = self.strict_xml()?;
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        Document::parse_with_options(buffer, options).map_err(|error| self.xml_fault(&error))
    }

    fn xml_fault(&self, error: &roxmltree::Error) -> Error {
        let place = error.pos();
        let cause = error.to_string().replace(&format!(" at {place}"), "");
        let message = format!("bad XML: {}", escaped(cause.as_bytes()));
        match error {
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                self.fault_at_offset(self.text.trim_end().len(), message)
            }
            _ => self.fault([place.row as usize, place.col as usize], message),
        }
    }

    /// ROS's parser takes anything in comments, a late declaration and prefixes that are not
    /// declared. So the first two are blanked, and a prefix becomes a part of its name.
    fn strict_xml(&self) -> Result<String> {
        let mut bytes = self.text.clone().into_bytes();
        let mut depth = 0usize;
        let mut end = 0;
        while let Some(distance) = self.text[end..].find('<') {
            let start = end + distance;
            let closer = closer_of(&self.text[start..]);
            let Some(length) = self.text[start..].find(closer) else { break };
            end = start + length + closer.len();
            let markup = &self.text[start..end];
            match closer {
                "-->" | "?>" => blank(&mut bytes[start..end]),
                ">" if markup.contains("<!ENTITY") => {
                    return Err(self.fault_at_offset(start, "XML's own entities are not read"));
                }
                ">" if !markup.starts_with("<!") => {
                    join_prefix(&mut bytes[start..end]);
                    if markup.starts_with("</") {
                        depth = depth.saturating_sub(1);
                    } else if !markup.ends_with("/>") {
                        depth += 1;
                    }
                }
                _ => {}
            }
            if depth > DEEPEST_NESTING {
                let message = format!("elements nest deeper than {DEEPEST_NESTING}");
                return Err(self.fault_at_offset(start, message));
            }
        }
        Ok(String::from_utf8(bytes).unwrap_or_default())
    }
}

/// What ends the markup that `text` starts with.
fn closer_of(text: &str) -> &'static str {
    for (opener, closer) in [("<!--", "-->"), ("<?", "?>"), ("<![CDATA[", "]]>")] {
        if text.starts_with(opener) {
            return closer;
        }
    }
    ">"
}

/// Lines keep their numbers.
fn blank(markup: &mut [u8]) {
    for byte in markup {
        if *byte != b'\n' {
            *byte = b' ';
        }
    }
}

/// Makes `<xacro.if` of `<xacro:if`.
fn join_prefix(tag: &mut [u8]) {
    for byte in tag.iter_mut().take_while(|byte| !byte.is_ascii_whitespace()) {
        if *byte == b':' {
            *byte = b'.';
        }
    }
}

pub(crate) fn children<'a, 'b>(
    node: Node<'a, 'b>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

pub(crate) fn child<'a, 'b>(node: Node<'a, 'b>, name: &'static str) -> Option<Node<'a, 'b>> {
    children(node, name).next()
}

/// Says that there is no such thing, and offers the most similar one.
pub(crate) fn lacks<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let near = eus_support::spelling::nearest(name, known);
    let hint = near.map(|meant| format!("; did you mean `{}`?", excerpt(meant)));
    format!("the robot has no {kind} `{}`{}", excerpt(name), hint.unwrap_or_default())
}
