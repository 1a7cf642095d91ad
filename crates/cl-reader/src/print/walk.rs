//! The walk over a value, without recursion.

use super::layout::Gap;
use crate::{Items, List, Occurrence, Output, Package, Prefix, Sharing, Value, View};

/// What is left to write of an open list, vector, record or array.
enum Rest<'a> {
    Items { items: Items<'a>, tail: Option<Value<'a>>, previous: Previous },
    Array { items: Items<'a>, shape: &'a [usize], index: usize },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    Nothing {
        has_head: bool,
    },
    /// An operator whose lambda list, after the name, belongs on its line.
    Definer,
    Head,
    Key,
    Other,
}

struct Walk<'a, 'o, 't> {
    output: &'o mut Output<'t>,
    sharing: Sharing,
    open: Vec<Rest<'a>>,
}

pub(super) fn write(root: Value<'_>, output: &mut Output<'_>) {
    let mut walk = Walk { output, sharing: Sharing::new(root, true), open: Vec::new() };
    let mut next = Some(root);
    while let Some(value) = next {
        next = walk.begin(value).or_else(|| walk.advance());
    }
}

/// The prefix that abbreviates `(quote x)` or `(function x)`, and the `x`.
fn abbreviation(list: List<'_>) -> Option<(&'static str, Value<'_>)> {
    let (items, None) = list.segment() else { return None };
    let operator = items.get(0)?.as_symbol()?;
    if items.len() != 2 || !operator.is_plain() {
        return None;
    }
    match operator.name_bytes() {
        b"QUOTE" => Some(("'", items.get(1)?)),
        b"FUNCTION" => Some(("#'", items.get(1)?)),
        _ => None,
    }
}

fn is_definer(head: Value<'_>) -> bool {
    head.is_symbol("defun") || head.is_symbol("defmacro")
}

/// Whether the value, straight after a comma, would turn that into `,@` or `,.`.
fn would_splice(value: Value<'_>) -> bool {
    value.as_symbol().is_some_and(|symbol| {
        let text = match symbol.package() {
            Package::External(package) | Package::Internal(package) => package,
            _ => symbol.name_bytes(),
        };
        matches!(text.first(), Some(b'@' | b'.'))
    })
}

impl<'a> Walk<'a, '_, '_> {
    /// Writes an atom, or the start of anything else. After a prefix, returns what follows it.
    fn begin(&mut self, value: Value<'a>) -> Option<Value<'a>> {
        let output = &mut *self.output;
        match self.sharing.visit(value) {
            Occurrence::Only => {}
            Occurrence::First(number) => output.text(&format!("#{number}=")),
            Occurrence::Again(number) => {
                output.text(&format!("#{number}#"));
                return None;
            }
        }
        match value.view() {
            View::Nil if output.table.case() == crate::Case::Downcase => output.text("()"),
            View::Nil => output.name(b"NIL", false),
            View::Integer(value) => output.integer(value),
            View::BigInteger(value) => output.text(&value.to_string()),
            View::Ratio(value) => output.text(&value.to_string()),
            View::Float(value, format) => output.float(value, format),
            View::Character(value) => output.character(value),
            View::Symbol(symbol) => output.symbol(symbol),
            View::String(text) => output.delimited(b'"', text),
            View::Pathname(text) => {
                output.text("#p");
                output.delimited(b'"', text);
            }
            View::BitVector(bits) => {
                output.text("#*");
                output.text.extend(bits.iter().map(|bit| b'0' + bit));
            }
            View::Extension(value) => value.print(output),
            View::Foreign(handle) => output.text(&format!("#<object {handle}>")),
            View::Pending => output.text("#<pending>"),
            View::Prefixed(prefix, form) => {
                output.text(prefix.text());
                if prefix == Prefix::Comma && would_splice(form) {
                    output.text(" ");
                }
                return Some(form);
            }
            View::List(list) => {
                if let Some((prefix, form)) = abbreviation(list) {
                    output.text(prefix);
                    return Some(form);
                }
                let (items, tail) = list.segment();
                let has_head =
                    items.get(0).and_then(Value::as_symbol).is_some_and(|head| !head.is_keyword());
                self.open("", items, tail, has_head);
            }
            View::Vector(items) => self.open("#", items, None, false),
            View::Complex(..) => self.open("#c", value.children(), None, false),
            View::Record(record) => {
                let prefix = format!("#{}", record.letter().to_ascii_lowercase());
                self.open(&prefix, value.children(), None, true);
            }
            View::Array(array) => {
                output.text(&format!("#{}a", array.shape().len()));
                match array.items().len() {
                    0 => output.nested(array.shape(), |_, _| {}),
                    _ => self.open.push(Rest::Array {
                        items: array.items(),
                        shape: array.shape(),
                        index: 0,
                    }),
                }
            }
        }
        None
    }

    fn open(&mut self, prefix: &str, items: Items<'a>, tail: Option<Value<'a>>, has_head: bool) {
        self.output.text(prefix);
        self.output.open(has_head);
        self.open.push(Rest::Items { items, tail, previous: Previous::Nothing { has_head } });
    }

    /// Closes what is finished, and writes the space before the next value.
    fn advance(&mut self) -> Option<Value<'a>> {
        loop {
            match self.open.last_mut()? {
                Rest::Array { items, shape, index } => {
                    if let Some(item) = items.next() {
                        self.output.between_elements(shape, *index);
                        *index += 1;
                        return Some(item);
                    }
                    for _ in *shape {
                        self.output.close();
                    }
                }
                Rest::Items { items, tail, previous } => {
                    if let Some(item) = items.next() {
                        let is_key = *previous != Previous::Key
                            && item.as_symbol().is_some_and(|symbol| symbol.is_keyword());
                        match *previous {
                            Previous::Nothing { .. } => {}
                            Previous::Definer | Previous::Head | Previous::Key => {
                                self.output.gap(Gap::Tight)
                            }
                            Previous::Other => {
                                self.output.gap(if is_key { Gap::Loose } else { Gap::Plain })
                            }
                        }
                        *previous = match *previous {
                            Previous::Nothing { has_head: true } if is_definer(item) => {
                                Previous::Definer
                            }
                            Previous::Nothing { has_head: true } | Previous::Definer => {
                                Previous::Head
                            }
                            _ if is_key => Previous::Key,
                            _ => Previous::Other,
                        };
                        return Some(item);
                    }
                    if let Some(rest) = tail.take() {
                        if let Some(list) = rest.as_list()
                            && !self.sharing.is_shared(rest)
                        {
                            (*items, *tail) = list.segment();
                            continue;
                        }
                        self.output.gap(Gap::Plain);
                        self.output.text(". ");
                        return Some(rest);
                    }
                    self.output.close();
                }
            }
            self.open.pop();
        }
    }
}
