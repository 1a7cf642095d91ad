//! Makes well-formed XML of what urdfdom's parser, TinyXML, lets pass in a URDF file.
//!
//! Lines keep their numbers. What TinyXML refuses is left as it is, for the XML parser to report.

/// The longest is `&#x10FFFF;`, but zeros may pad it.
const LONGEST_REFERENCE: usize = 16;

pub(super) struct Mended {
    pub(super) xml: String,
    /// The line of an element that follows the end of the first one, and is left out.
    pub(super) line_of_surplus: Option<usize>,
}

struct Mender<'a> {
    rest: &'a str,
    xml: String,
}

pub(super) fn mend(text: &str) -> Mended {
    let mut mender = Mender { rest: text, xml: String::with_capacity(text.len()) };
    mender.copy(text.find('<').unwrap_or(text.len()));
    let mut depth = 0usize;
    while mender.skip_to_tag() {
        let is_end_tag = mender.rest.starts_with("</");
        if !mender.tag() {
            break;
        }
        if is_end_tag {
            depth = depth.saturating_sub(1);
        } else if !mender.xml.ends_with("/>") {
            depth += 1;
        }
        if depth == 0 {
            return mender.without_rest();
        }
    }
    Mended { xml: mender.xml + mender.rest, line_of_surplus: None }
}

/// Whether `text` starts with a reference that XML knows, such as `&amp;` or `&#38;`.
fn starts_with_reference(text: &str) -> bool {
    let Some(end) = text.bytes().take(LONGEST_REFERENCE).position(|byte| byte == b';') else {
        return false;
    };
    let name = &text[1..end];
    let code = if let Some(digits) = name.strip_prefix("#x") {
        u32::from_str_radix(digits, 16)
    } else if let Some(digits) = name.strip_prefix('#') {
        digits.parse()
    } else {
        return ["amp", "lt", "gt", "quot", "apos"].contains(&name);
    };
    code.ok().and_then(char::from_u32).is_some_and(is_xml_character)
}

fn is_xml_character(letter: char) -> bool {
    matches!(letter, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_-.:".contains(letter) || !letter.is_ascii()
}

impl<'a> Mender<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let length = self.rest.find(|letter| !belongs(letter)).unwrap_or(self.rest.len());
        self.take(length)
    }

    fn copy(&mut self, length: usize) {
        let taken = self.take(length);
        self.xml += taken;
    }

    fn blank(&mut self, length: usize) {
        for letter in self.take(length).chars() {
            self.xml.push(if letter == '\n' { '\n' } else { ' ' });
        }
    }

    /// Copies `word` if it comes next.
    fn accept(&mut self, word: &str) -> bool {
        let is_next = self.rest.starts_with(word);
        if is_next {
            self.copy(word.len());
        }
        is_next
    }

    fn spaces(&mut self) {
        let length = self.rest.len() - self.rest.trim_ascii_start().len();
        self.blank(length);
    }

    /// Blanks text, comments and declarations, since URDF has all its data in tags.
    fn skip_to_tag(&mut self) -> bool {
        while let Some(distance) = self.rest.find('<') {
            self.blank(distance);
            let closer = if self.rest.starts_with("<!--") {
                "-->"
            } else if self.rest.starts_with("<![CDATA[") {
                "]]>"
            } else if self.rest.starts_with("<!") || self.rest.starts_with("<?") {
                ">"
            } else {
                return true;
            };
            let Some(length) = self.rest.find(closer) else { break };
            // `Text::xml` says why these are refused.
            if closer == ">" && self.rest[..length].contains("<!ENTITY") {
                break;
            }
            self.blank(length + closer.len());
        }
        false
    }

    /// Gives false at a fault.
    fn tag(&mut self) -> bool {
        self.accept("<");
        self.accept("/");
        if !self.name() {
            return false;
        }
        loop {
            self.spaces();
            if self.accept(">") || self.accept("/>") {
                return true;
            }
            if !self.attribute() {
                return false;
            }
        }
    }

    /// A prefix need not be declared, so it becomes a part of the name: `xacro.if`.
    fn name(&mut self) -> bool {
        let name = self.take_while(is_in_name);
        for letter in name.chars() {
            self.xml.push(match letter {
                ':' => '.',
                _ if letter.is_ascii() || letter.is_alphabetic() => letter,
                _ => '_',
            });
        }
        !name.is_empty()
    }

    fn attribute(&mut self) -> bool {
        if self.xml.ends_with(['"', '\'']) {
            self.xml.push(' ');
        }
        if !self.name() {
            return false;
        }
        self.spaces();
        if !self.accept("=") {
            return false;
        }
        self.spaces();
        let Some(quote @ ('"' | '\'')) = self.rest.chars().next() else {
            let value = self.take_while(|letter| !" \t\r\n/>\"'".contains(letter));
            self.value(value, '"');
            return !self.rest.starts_with(['"', '\'']);
        };
        let Some(length) = self.rest[1..].find(quote) else { return false };
        let value = &self.rest[1..=length];
        let after = self.rest[length + 2..].trim_ascii_start();
        // With a quote missing, the value runs into the next tag. The parser then says where.
        if value.contains('<') && !starts_with_attribute_or_end(after) {
            return false;
        }
        self.take(length + 2);
        self.value(value, quote);
        true
    }

    fn value(&mut self, value: &str, quote: char) {
        self.xml.push(quote);
        for (offset, letter) in value.char_indices() {
            match letter {
                '&' if !starts_with_reference(&value[offset..]) => self.xml += "&amp;",
                '<' => self.xml += "&lt;",
                '>' => self.xml += "&gt;",
                _ if is_xml_character(letter) => self.xml.push(letter),
                _ => self.xml.push(' '),
            }
        }
        self.xml.push(quote);
    }

    /// urdfdom reads the first `<robot>`, whatever follows it.
    fn without_rest(mut self) -> Mended {
        let end = self.xml.len();
        let mut line_of_surplus = None;
        while self.skip_to_tag() {
            if !self.rest.starts_with("</") {
                line_of_surplus = Some(self.xml.matches('\n').count() + 1);
                break;
            }
            self.blank(1);
        }
        self.xml.truncate(end);
        Mended { xml: self.xml, line_of_surplus }
    }
}

fn starts_with_attribute_or_end(text: &str) -> bool {
    let after_name = text.trim_start_matches(is_in_name).trim_ascii_start();
    text.starts_with('>') || text.starts_with("/>") || after_name.starts_with('=')
}
