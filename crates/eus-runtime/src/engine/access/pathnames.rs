//! Pathnames: objects whose slots are the parts of a file's name.

use crate::engine::data::classes;
use crate::engine::{Machine, Value};

impl Machine {
    /// A colon is a character like any other, so that `package://` and every file name stay whole.
    pub(crate) fn new_pathname(&mut self, text: &[u8]) -> Value {
        let home = text
            .strip_prefix(b"~")
            .filter(|rest| matches!(rest, [] | [b'/', ..]))
            .zip(self.world.variable("HOME"));
        let text = home
            .map_or(text.to_vec(), |(rest, home)| [home.as_encoded_bytes(), b"/", rest].concat());
        let scheme =
            text.windows(3).position(|it| it == b"://").filter(|&end| !text[..end].contains(&b'/'));
        let (host, text) = text.split_at(scheme.map_or(0, |end| end + 3));
        let (folder, file) =
            text.split_at(text.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1));
        let mut directory = Vec::from_iter(
            folder.starts_with(b"/").then(|| self.heap.library_symbol(":root").into()),
        );
        directory.extend(
            folder
                .split(|&byte| byte == b'/')
                .filter(|part| !part.is_empty())
                .map(|part| self.heap.string(part)),
        );
        let dot = file.iter().rposition(|&byte| byte == b'.').filter(|_| file != b"..");
        let (name, kind) = dot.map_or((file, None), |dot| (&file[..dot], Some(&file[dot + 1..])));
        let directory = self.heap.list(&directory);
        let mut part =
            |text: &[u8]| Value::from((!text.is_empty()).then(|| self.heap.string(text)));
        let (host, name) = (part(host), part(name));
        let kind = kind.map(|kind| self.heap.string(kind)).into();
        self.heap
            .instance(classes::PATHNAME, &[host, Value::Nil, directory, name, kind, Value::Nil])
    }

    /// The text of a pathname.
    pub(crate) fn namestring(&self, value: Value) -> Option<Vec<u8>> {
        let Value::Instance(id) = value else { return None };
        let [host, device, directory, name, kind] =
            self.heap[id].slots.first_chunk()?.map(|it| self.heap.value(it));
        if !self.heap.is_instance_of(value, classes::PATHNAME) {
            return None;
        }
        let part =
            |part: Value| part.given().and_then(|part| self.text(part).ok()).unwrap_or_default();
        let mut text = [part(host), part(device)].concat();
        for folder in self.heap.conses_of(directory).map(|cons| self.heap.car(cons)) {
            text.extend(if self.heap.keyword_name(folder) == Some(b"ROOT") {
                b""
            } else {
                part(folder)
            });
            text.push(b'/');
        }
        text.extend(part(name));
        text.extend(kind.given().map(|kind| [b".", part(kind)].concat()).unwrap_or_default());
        Some(text)
    }
}
