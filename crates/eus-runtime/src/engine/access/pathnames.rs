//! Pathnames: objects whose slots are the parts of a file's name.

use crate::engine::data::classes;
use crate::engine::{Machine, Value};

impl Machine {
    /// A colon is a character like any other, so that `package://` and every file name stay whole.
    pub(crate) fn new_pathname(&mut self, text: &[u8]) -> Value {
        let text = self.with_home_expanded(text);
        let (host, path) = split_scheme(&text);
        let file_start = path.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
        let (folder, file) = path.split_at(file_start);
        let (name, kind) = match file.iter().rposition(|&byte| byte == b'.') {
            Some(dot) if file != b".." => (&file[..dot], Some(&file[dot + 1..])),
            _ => (file, None),
        };
        let directory = self.directory_list(folder);
        let host = self.string_unless_empty(host);
        let name = self.string_unless_empty(name);
        let kind = kind.map_or(Value::Nil, |kind| self.heap.string(kind));
        let slots = [host, Value::Nil, directory, name, kind, Value::Nil];
        self.heap.instance(classes::PATHNAME, &slots)
    }

    fn with_home_expanded(&self, text: &[u8]) -> Vec<u8> {
        if let Some(rest @ ([] | [b'/', ..])) = text.strip_prefix(b"~")
            && let Some(home) = self.world.variable("HOME")
        {
            return [home.as_encoded_bytes(), b"/", rest].concat();
        }
        text.to_vec()
    }

    /// The names in `folder`, after `:root` if it is absolute.
    fn directory_list(&mut self, folder: &[u8]) -> Value {
        let mut parts = Vec::new();
        if folder.starts_with(b"/") {
            parts.push(self.heap.library_symbol(":root").into());
        }
        for name in folder.split(|&byte| byte == b'/') {
            if !name.is_empty() {
                parts.push(self.heap.string(name));
            }
        }
        self.heap.list(&parts)
    }

    fn string_unless_empty(&mut self, text: &[u8]) -> Value {
        if text.is_empty() { Value::Nil } else { self.heap.string(text) }
    }

    /// The text of a pathname.
    pub(crate) fn namestring(&self, value: Value) -> Option<Vec<u8>> {
        let Value::Instance(id) = value else { return None };
        let [host, device, directory, name, kind] =
            self.heap[id].slots.first_chunk()?.map(|slot| self.heap.value(slot));
        if !self.heap.is_instance_of(value, classes::PATHNAME) {
            return None;
        }
        let part =
            |part: Value| part.given().and_then(|part| self.text(part).ok()).unwrap_or_default();
        let mut text = [part(host), part(device)].concat();
        for folder in self.heap.conses_of(directory).map(|cons| self.heap.car(cons)) {
            if self.heap.keyword_name(folder) != Some(b"ROOT") {
                text.extend(part(folder));
            }
            text.push(b'/');
        }
        text.extend(part(name));
        if kind.is_true() {
            text.push(b'.');
            text.extend(part(kind));
        }
        Some(text)
    }
}

/// Splits off a start such as `package://`, which is empty if there is none.
fn split_scheme(text: &[u8]) -> (&[u8], &[u8]) {
    const SEPARATOR: &[u8] = b"://";
    match text.windows(SEPARATOR.len()).position(|window| window == SEPARATOR) {
        Some(end) if !text[..end].contains(&b'/') => text.split_at(end + SEPARATOR.len()),
        _ => (&[], text),
    }
}
