//! Formulas with the operators of C, Python and MATLAB, rewritten as ours for a hint.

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
struct Part(String, Level);

impl Part {
    fn at_least(&self, level: Level) -> String {
        if self.1 < level { format!("({})", self.0) } else { self.0.clone() }
    }
}

/// Arguments side by side. A sign would join one to the one before, and a parenthesis would call that.
fn row(arguments: &[Part]) -> String {
    let mut texts: Vec<String> = Vec::new();
    for (index, Part(text, _)) in arguments.iter().enumerate().rev() {
        let is_called =
            texts.last().is_some_and(|next| next.starts_with('(')) && !text.ends_with([')', ']']);
        let is_signed = index > 0 && (text.starts_with("- ") || text.starts_with("+ "));
        texts.push(if is_called || is_signed { format!("({text})") } else { text.clone() });
    }
    texts.reverse();
    texts.join(" ")
}

fn call(function: &str, arguments: &[Part]) -> Part {
    Part(format!("{function}({})", row(arguments)), Level::Operand)
}

/// The length of what a bracket at the start of `text` encloses, with both brackets.
pub(super) fn bracketed(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    let end = text.iter().position(|byte| {
        depth += i32::from(b"([".contains(byte)) - i32::from(b")]".contains(byte));
        depth <= 0
    });
    end.map(|end| end + 1)
}

/// Each token, and whether it touches the one before.
fn tokens(mut text: &str) -> Option<Vec<(&str, bool)>> {
    let mut tokens = Vec::new();
    while let Some(first) = text.trim_start().chars().next() {
        let rest = text.trim_start();
        let word =
            rest.find(|it: char| it.is_whitespace() || "()[],".contains(it)).unwrap_or(rest.len());
        let length = match first {
            ';' => return None,
            '"' => rest[1..].find('"')? + 2,
            '#' | '\'' if rest[word..].starts_with('(') => {
                word + bracketed(&rest.as_bytes()[word..])?
            }
            '!' | '~' if !rest[1..].starts_with('=') => 1,
            _ => word.max(first.len_utf8()),
        };
        tokens.push((&rest[..length], rest.len() == text.len()));
        text = &rest[length..];
    }
    Some(tokens)
}

struct Parser<'t> {
    /// The next is last.
    tokens: Vec<(&'t str, bool)>,
    first_foreign: Option<&'t str>,
}

/// The first foreign operator, as a part of `formula`, and the formula without any.
pub(super) fn rewritten(formula: &str) -> Option<(&str, String)> {
    let tokens = Some(formula).filter(|it| it.len() <= LONGEST).and_then(tokens)?;
    let mut parser = Parser { tokens: tokens.into_iter().rev().collect(), first_foreign: None };
    let whole = parser.expression(Level::Assignment).filter(|_| parser.tokens.is_empty())?;
    Some((parser.first_foreign?, whole.0))
}

impl<'t> Parser<'t> {
    fn takes(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|(next, _)| next.eq_ignore_ascii_case(token)).is_some()
    }

    /// Whether the next token is a word that touches a parenthesis, as in `and(a b)`.
    fn starts_call(&self) -> bool {
        matches!(self.tokens[..], [.., ("(", true), (word, _)] if word.starts_with(char::is_alphabetic))
    }

    fn expression(&mut self, least: Level) -> Option<Part> {
        let mut left = self.operand()?;
        while let Some(&(operator, _)) = self.tokens.last().filter(|_| !self.starts_call())
            && let Some(level) = level_of(operator).filter(|&level| level >= least)
        {
            self.tokens.pop();
            if !super::grammar::OPERATORS.contains(&operator) {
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
        let (is_call, (token, _)) = (self.starts_call(), self.tokens.pop()?);
        let mut part = match &*token.to_ascii_lowercase() {
            "(" => self.expression(Level::Assignment).filter(|_| self.takes(")"))?,
            "-" | "+" => {
                let operand = self.expression(Level::Power)?;
                return Some(Part(
                    format!("{token} {}", operand.at_least(Level::Sign)),
                    Level::Sign,
                ));
            }
            "not" | "!" | "~" if !is_call => {
                self.first_foreign.get_or_insert(token);
                return Some(call(
                    "not",
                    &[self.expression(if token.len() == 1 {
                        Level::Operand
                    } else {
                        Level::Not
                    })?],
                ));
            }
            other if !is_call && (level_of(other).is_some() || ")],".contains(other)) => {
                return None;
            }
            _ if self.takes("(") => call(token, &self.arguments(")")?),
            _ => Part(token.into(), Level::Operand),
        };
        let mut indices = Vec::new();
        while self.takes("[") {
            indices.extend(self.arguments("]")?);
        }
        if !indices.is_empty() {
            part = Part(
                format!("{}[{}]", part.at_least(Level::Operand), row(&indices)),
                Level::Operand,
            );
        }
        Some(part)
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
        Part(format!("{} {operator} {}", left.at_least(before), right.at_least(after)), level)
    };
    let is_number = |part: &Part| part.0.parse::<f64>().is_ok();
    Some(match &*operator.to_ascii_lowercase() {
        "^" => plain("**"),
        "@" => plain("*"),
        "~=" => plain("!="),
        ".*" | "./" if is_number(&left) || is_number(&right) => plain(&operator[1..]),
        ".*" | "./" => call(
            "map",
            &[Part(format!("float-vector #'{}", &operator[1..]), Level::Operand), left, right],
        ),
        "%" => call("mod", &[left, right]),
        // Whole numbers would be divided towards zero.
        "//" => call("floor", &[binary("/", call("float", &[left]), right)?]),
        "&&" | "and" => call("and", &[left, right]),
        "||" | "or" => call("or", &[left, right]),
        _ if level == Level::Assignment && operator != "=" => {
            binary("=", left.clone(), binary(operator.strip_suffix('=')?, left, right)?)?
        }
        _ => plain(operator),
    })
}
