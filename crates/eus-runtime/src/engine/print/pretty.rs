//! `pprint`: a list that does not fit on its line gets a line for each element.

use crate::engine::access::arguments::within_limit;
use crate::engine::access::sequences::nthcdr;
use crate::engine::access::text::labels::Labels;
use crate::engine::access::text::{Objects, Style};
use crate::engine::data::{Operator, Value};
use crate::engine::faults::unwind::Result;
use crate::engine::machine::Machine;

/// The indentation of a call's arguments.
const BODY_INDENT: usize = 3;

impl Machine {
    pub(crate) fn pretty(&mut self, value: Value, column: usize, width: usize) -> Result<Vec<u8>> {
        if Labels::of(self, value, Objects::Opaque).has_cycle {
            return self.printed(value, Style::Escaped);
        }
        let mut text = Vec::new();
        self.lay_out(value, column, width, &mut text)?;
        Ok(text)
    }

    fn lay_out(
        &mut self,
        value: Value,
        column: usize,
        width: usize,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let flat = self.printed(value, Style::Escaped)?;
        let items = if flat.starts_with(b"(") { self.kept_items(value)? } else { Vec::new() };
        let is_proper = nthcdr(self, items.len(), value)? == Value::Nil;
        // EusLisp does not count quotation marks.
        let length = flat.iter().filter(|&&byte| byte != b'"').count();
        // Past the right margin, breaking lines gains nothing.
        if items.is_empty() || !is_proper || column + length < width || column >= width {
            text.extend(flat);
            within_limit(Some(text.len()))?;
            return Ok(());
        }
        let operator = items[0].as_symbol().map(|symbol| &self.heap[symbol]);
        let name = operator.map_or(&[][..], |symbol| &symbol.name);
        let is_defined = operator.is_some_and(|symbol| symbol.operator != Operator::Undefined);
        let on_first_line = match name {
            b"DEFUN" | b"DEFMACRO" => 3,
            b"LAMBDA" => 2,
            _ => 1,
        };
        let per_line = if name == b"SETQ" { 2 } else { 1 };
        let is_code = is_defined || on_first_line > 1 || per_line > 1;
        let indent = if is_code { BODY_INDENT } else { 1 };
        let (header, body) = items.split_at(items.len().min(on_first_line));
        text.push(b'(');
        self.lay_out_line(header, column + 1, width, text)?;
        for line in body.chunks(per_line) {
            text.push(b'\n');
            text.resize(text.len() + column + indent, b' ');
            self.lay_out_line(line, column + indent, width, text)?;
        }
        text.push(b')');
        Ok(())
    }

    fn lay_out_line(
        &mut self,
        items: &[Value],
        column: usize,
        width: usize,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let start = text.len();
        for (index, &item) in items.iter().enumerate() {
            if index > 0 {
                text.push(b' ');
            }
            self.nested(|vm| vm.lay_out(item, column + text.len() - start, width, text))?;
        }
        Ok(())
    }
}
