//! The text of a file, places in it, and XML as people write it.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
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
    io::Read::read_to_end(
        &mut io::Read::take(std::fs::File::open(path)?, LARGEST_FILE + 1),
        &mut bytes,
    )?;
    if bytes.len() as u64 > LARGEST_FILE {
        Err(io::Error::other("it is larger than 1 GiB"))
    } else {
        Ok(bytes)
    }
}

pub(crate) fn read_text(path: &Path) -> io::Result<String> {
    Ok(Text::decode(path, read_bytes(path)?).text)
}

impl Text {
    pub(crate) fn read(path: &Path) -> Result<Text> {
        read_bytes(path)
            .map(|bytes| Text::decode(path, bytes))
            .map_err(|source| Error::Read { path: path.into(), source })
    }

    pub(crate) fn decode(path: &Path, bytes: Vec<u8>) -> Text {
        let text = String::from_utf8(bytes).or_else(|error| {
            let mut decoded = Vec::new();
            io::Read::read_to_end(
                &mut Decoder::new(error.as_bytes(), Encoding::AUTO),
                &mut decoded,
            )?;
            io::Result::Ok(String::from_utf8_lossy(&decoded).into())
        });
        let text = text.unwrap_or_default();
        Text {
            path: path.into(),
            text: text.strip_prefix('\u{feff}').map(String::from).unwrap_or(text),
        }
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
        xacro.envs(
            ["PATH", "ROS_PACKAGE_PATH"]
                .into_iter()
                .filter_map(|name| Some((name, environment(name)?))),
        );
        let failed = |cause: &str| Error::BadModel(format!("{}: {cause}", own.name()));
        match xacro.arg(Path::new(".").join(path)).stdin(Stdio::null()).output() {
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

    /// Parses it in `buffer`. ROS's parser takes anything in comments, a late declaration and prefixes
    /// that are not declared, so those are blanked first.
    pub(crate) fn xml<'b>(&self, buffer: &'b mut String) -> Result<Document<'b>> {
        let (mut bytes, mut depth, mut at) = (self.text.clone().into_bytes(), 0usize, 0);
        let fault = |offset: usize, message: &str| {
            let place = Source::new(&self.text).locate(offset as u64);
            self.fault(
                place.map_or([1, 1], |it| [it.line() as usize, it.column() as usize]),
                message,
            )
        };
        while let Some(start) = self.text[at..].find('<').map(|distance| at + distance) {
            let rest = &self.text[start..];
            let closers = [("<!--", "-->"), ("<?", "?>"), ("<![CDATA[", "]]>"), ("<", ">")];
            let closer = closers
                .into_iter()
                .find(|(opener, _)| rest.starts_with(opener))
                .map_or(">", |it| it.1);
            let Some(length) = rest.find(closer).map(|length| length + closer.len()) else { break };
            let tag = &mut bytes[start..start + length];
            match closer {
                "-->" | "?>" => {
                    tag.iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ')
                }
                ">" if rest[..length].contains("<!ENTITY") => {
                    return Err(fault(start, "XML's own entities are not read"));
                }
                ">" if !rest.starts_with("<!") => {
                    let name = tag.iter_mut().take_while(|byte| !byte.is_ascii_whitespace());
                    name.filter(|byte| **byte == b':').for_each(|colon| *colon = b'.');
                    depth = if tag[1] == b'/' {
                        depth.saturating_sub(1)
                    } else {
                        depth + usize::from(!tag.ends_with(b"/>"))
                    };
                }
                _ => {}
            }
            if depth > DEEPEST_NESTING {
                return Err(fault(start, &format!("elements nest deeper than {DEEPEST_NESTING}")));
            }
            at = start + length;
        }
        *buffer = String::from_utf8(bytes).unwrap_or_default();
        Document::parse_with_options(
            buffer,
            ParsingOptions { allow_dtd: true, ..ParsingOptions::default() },
        )
        .map_err(|error| {
            let message = format!(
                "bad XML: {}",
                escaped(error.to_string().replace(&format!(" at {}", error.pos()), "").as_bytes())
            );
            match error {
                roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                    fault(self.text.trim_end().len(), &message)
                }
                _ => self.fault([error.pos().row as usize, error.pos().col as usize], message),
            }
        })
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
