//! Turning CRLF and CR line ends into LF.

/// The first text that has line ends settles the file's kind, so that in a file with LF ends a CR
/// inside a string stays.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Unknown,
    Lf,
    CrLf,
    Cr,
}

#[derive(Default)]
pub(super) struct LineEnds {
    kind: Kind,
    /// The last text ended in a CR, which may be half of a line end.
    holds_cr: bool,
}

impl LineEnds {
    /// Whether nothing needs mending from here on.
    pub(super) fn are_lf(&self) -> bool {
        self.kind == Kind::Lf
    }

    pub(super) fn mend(&mut self, text: &mut Vec<u8>, is_last: bool) {
        if self.are_lf() {
            return;
        }
        if self.holds_cr {
            text.insert(0, b'\r');
        }
        self.holds_cr = text.pop_if(|last| *last == b'\r' && !is_last).is_some();
        if self.kind == Kind::Unknown {
            self.kind = kind_of(text);
        }
        if self.kind == Kind::Lf {
            text.extend(self.holds_cr.then_some(b'\r'));
            return;
        }
        let mut kept = 0;
        for index in 0..text.len() {
            text[kept] = match (text[index], text.get(index + 1)) {
                (b'\r', Some(b'\n')) => continue,
                (b'\r', _) if self.kind == Kind::Cr => b'\n',
                (byte, _) => byte,
            };
            kept += 1;
        }
        text.truncate(kept);
    }
}

fn kind_of(text: &[u8]) -> Kind {
    if memchr::memchr(b'\r', text).is_none() {
        return if memchr::memchr(b'\n', text).is_some() { Kind::Lf } else { Kind::Unknown };
    }
    let lines = memchr::memchr_iter(b'\n', text).count();
    match memchr::memmem::find_iter(text, b"\r\n").count() {
        _ if lines == 0 => Kind::Cr,
        // Files that were edited on two systems have both.
        crlf if crlf * 4 >= lines => Kind::CrLf,
        _ => Kind::Lf,
    }
}
