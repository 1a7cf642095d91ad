//! Formulas with the operators of C, Python and MATLAB, rewritten as ours for a hint.

use super::tokens::OPERATORS;

/// A longer formula gets no hint, which also bounds the recursion here.
pub(super) const LONGEST: usize = 400;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Assignment,
    Choice,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Sign,
    Product,
    Power,
    Operand,
}

fn level_of(operator: &str) -> Option<Level> {
    Some(match &*operator.to_ascii_lowercase() {
        "=" | "+=" | "-=" | "*=" | "%=" | "^=" | "**=" | "//=" | "@=" => Level::Assignment,
        "if" | "?" => Level::Choice,
        "or" | "||" => Level::Or,
        "and" | "&&" => Level::And,
        "<" | ">" | "<=" | ">=" | "==" | "!=" | "/=" | "~=" => Level::Comparison,
        "+" | "-" => Level::Sum,
        "*" | "/" | "%" | "//" | "@" | ".*" | "./" => Level::Product,
        "**" | "^" => Level::Power,
        _ => return None,
    })
}

/// A part of the formula, in our syntax.
#[derive(Clone)]
struct Part {
    text: String,
    level: Level,
}

impl Part {
    fn operand(text: impl Into<String>) -> Part {
        Part { text: text.into(), level: Level::Operand }
    }

    /// Its text, in parentheses if it binds less tightly than `level`.
    fn at_least(&self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text.clone() }
    }
}

/// Arguments side by side. A sign would join one to the one before, and a parenthesis would call
/// that.
fn row(arguments: &[Part]) -> String {
    let mut texts: Vec<String> = Vec::new();
    for (index, Part { text, .. }) in arguments.iter().enumerate().rev() {
        let is_before_parenthesis = texts.last().is_some_and(|next| next.starts_with('('));
        let is_called = is_before_parenthesis && !text.ends_with([')', ']']);
        let is_signed = index > 0 && (text.starts_with("- ") || text.starts_with("+ "));
        // A quote before another argument would quote that.
        let is_quoting = text.ends_with('\'') && !texts.is_empty();
        texts.push(if is_called || is_signed || is_quoting {
            format!("({text})")
        } else {
            text.clone()
        });
    }
    texts.reverse();
    texts.join(" ")
}

fn call(function: &str, arguments: &[Part]) -> Part {
    Part::operand(format!("{function}({})", row(arguments)))
}

/// The length of what a bracket at the start of `text` encloses, with both brackets.
pub(super) fn bracketed(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    for (index, byte) in text.iter().enumerate() {
        match byte {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            _ => {}
        }
        if depth <= 0 {
            return Some(index + 1);
        }
    }
    None
}

#[derive(Clone, Copy)]
struct Token<'t> {
    text: &'t str,
    touches_previous: bool,
}

fn tokens(mut text: &str) -> Option<Vec<Token<'_>>> {
    let ends_word = |character: char| character.is_whitespace() || "()[],".contains(character);
    let mut tokens = Vec::new();
    while let Some(first) = text.trim_start().chars().next() {
        let rest = text.trim_start();
        let word = rest.find(ends_word).unwrap_or(rest.len());
        let length = match first {
            ';' => return None,
            '"' => rest[1..].find('"')? + 2,
            '#' | '\'' if rest[word..].starts_with('(') => {
                word + bracketed(&rest.as_bytes()[word..])?
            }
            '!' | '~' if !rest[1..].starts_with('=') => 1,
            _ => word.max(first.len_utf8()),
        };
        tokens.push(Token { text: &rest[..length], touches_previous: rest.len() == text.len() });
        text = &rest[length..];
    }
    Some(tokens)
}

struct Parser<'t> {
    /// The next is last.
    tokens: Vec<Token<'t>>,
    first_foreign: Option<&'t str>,
}

/// The first foreign operator, as a part of `formula`, and the formula without any.
pub(super) fn rewritten(formula: &str) -> Option<(&str, String)> {
    if formula.len() > LONGEST {
        return None;
    }
    let mut parser = Parser { tokens: tokens(formula)?, first_foreign: None };
    parser.tokens.reverse();
    let whole = parser.expression(Level::Assignment)?;
    if !parser.tokens.is_empty() {
        return None;
    }
    Some((parser.first_foreign?, whole.text))
}

impl<'t> Parser<'t> {
    fn takes(&mut self, text: &str) -> bool {
        self.tokens.pop_if(|next| next.text.eq_ignore_ascii_case(text)).is_some()
    }

    /// Whether the next token is a word that touches a parenthesis, as in `and(a b)`.
    fn starts_call(&self) -> bool {
        let [.., after, next] = self.tokens[..] else { return false };
        next.text.starts_with(char::is_alphabetic) && after.text == "(" && after.touches_previous
    }

    fn expression(&mut self, least: Level) -> Option<Part> {
        let mut left = self.operand()?;
        while !self.starts_call()
            && let Some(&Token { text: operator, .. }) = self.tokens.last()
            && let Some(level) = level_of(operator)
            && level >= least
        {
            self.tokens.pop();
            if !OPERATORS.contains(&operator) {
                self.first_foreign.get_or_insert(operator);
            }
            let right = self.expression(match level {
                Level::Assignment | Level::Choice => Level::Choice,
                Level::Or => Level::And,
                Level::And => Level::Not,
                Level::Comparison => Level::Sum,
                Level::Sum => Level::Sign,
                _ => Level::Power,
            })?;
            left = match level {
                Level::Choice if operator == "?" && self.takes(":") => {
                    call("if", &[left, right, self.expression(level)?])
                }
                Level::Choice if self.takes("else") => {
                    call("if", &[right, left, self.expression(level)?])
                }
                Level::Choice => return None,
                _ => binary(operator, left, right)?,
            };
        }
        Some(left)
    }

    fn operand(&mut self) -> Option<Part> {
        let is_call = self.starts_call();
        let token = self.tokens.pop()?.text;
        let part = match &*token.to_ascii_lowercase() {
            "(" => {
                let inside = self.expression(Level::Assignment)?;
                if !self.takes(")") {
                    return None;
                }
                inside
            }
            "-" | "+" => {
                let operand = self.expression(Level::Power)?.at_least(Level::Sign);
                return Some(Part { text: format!("{token} {operand}"), level: Level::Sign });
            }
            "not" | "!" | "~" if !is_call => {
                self.first_foreign.get_or_insert(token);
                let reach = if token.len() == 1 { Level::Operand } else { Level::Not };
                return Some(call("not", &[self.expression(reach)?]));
            }
            other if !is_call && (level_of(other).is_some() || ")],".contains(other)) => {
                return None;
            }
            _ if self.takes("(") => call(token, &self.arguments(")")?),
            _ => Part::operand(token),
        };
        let mut indices = Vec::new();
        while self.takes("[") {
            indices.extend(self.arguments("]")?);
        }
        if indices.is_empty() {
            return Some(part);
        }
        Some(Part::operand(format!("{}[{}]", part.at_least(Level::Operand), row(&indices))))
    }

    fn arguments(&mut self, closer: &str) -> Option<Vec<Part>> {
        let mut arguments = Vec::new();
        while !self.takes(closer) {
            arguments.push(self.expression(Level::Choice)?);
            self.takes(",");
        }
        Some(arguments)
    }
}

fn binary(operator: &str, left: Part, right: Part) -> Option<Part> {
    let level = level_of(operator)?;
    let plain = |operator: &str| {
        let (before, after) = match level {
            Level::Power => (Level::Operand, Level::Power),
            Level::Product => (Level::Product, Level::Power),
            Level::Sum => (Level::Sum, Level::Sign),
            Level::Comparison => (Level::Sum, Level::Sum),
            _ => (Level::Operand, Level::Assignment),
        };
        let text = format!("{} {operator} {}", left.at_least(before), right.at_least(after));
        Part { text, level }
    };
    Some(match &*operator.to_ascii_lowercase() {
        "^" if right.text.eq_ignore_ascii_case("t") => {
            Part::operand(format!("{}'", left.at_least(Level::Operand)))
        }
        "^" => plain("**"),
        "@" => plain("*"),
        "~=" => plain("!="),
        "%" => call("mod", &[left, right]),
        // Whole numbers would be divided towards zero.
        "//" => call("floor", &[binary("/", call("float", &[left]), right)?]),
        "&&" | "and" => call("and", &[left, right]),
        "||" | "or" => call("or", &[left, right]),
        _ if level == Level::Assignment && operator != "=" => {
            let value = binary(operator.strip_suffix('=')?, left.clone(), right)?;
            binary("=", left, value)?
        }
        _ => plain(operator),
    })
}
