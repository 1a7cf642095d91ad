//! The text of loaded code, kept so that an error can show its line.

use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use eus_reader::Span;
use hashbrown::HashMap;

/// Offsets into a script are stored in 32 bits.
pub(crate) const LARGEST_SCRIPT: usize = 1 << 31;

/// Gives a script's text again, unless that has changed.
pub(crate) type Recall = Box<dyn Fn() -> Option<Arc<[u8]>> + Send + Sync + RefUnwindSafe>;

pub(crate) struct Script {
    /// Odd for the library's.
    pub(crate) id: u32,
    pub(crate) name: String,
    text: OnceLock<Arc<[u8]>>,
    recall: Option<Recall>,
    /// Whether it came with the robot library, and so is not the user's to mend.
    pub(crate) is_library: bool,
}

/// A piece of a script.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// Its id.
    pub(crate) script: u32,
    start: u32,
    end: u32,
}

impl Site {
    pub(crate) fn is_library(self) -> bool {
        self.script & 1 == 1
    }
}

impl Script {
    pub(crate) fn new(id: u32, name: String, text: Arc<[u8]>, is_library: bool) -> Script {
        Script { id, name, text: text.into(), recall: None, is_library }
    }

    /// It is empty if it was forgotten, and cannot be recalled.
    pub(crate) fn text(&self) -> &Arc<[u8]> {
        self.text
            .get_or_init(|| self.recall.as_ref().and_then(|recall| recall()).unwrap_or_default())
    }

    /// The bytes that it holds now.
    pub(crate) fn weight(&self) -> usize {
        self.text.get().map_or(0, |text| text.len()) + self.name.len() + 128
    }

    pub(crate) fn site(&self, span: Span) -> Site {
        Site { script: self.id, start: span.start() as u32, end: span.end() as u32 }
    }
}

#[derive(Default)]
pub(crate) struct Sources {
    pub(crate) scripts: HashMap<u32, Arc<Script>>,
    pub(crate) next_id: u32,
    /// Bytes of text that may be added before unused scripts are looked for.
    pub(crate) credit: isize,
}

impl Sources {
    pub(crate) fn find(&self, site: Site) -> Option<(&Arc<Script>, Span)> {
        let script = self.scripts.get(&site.script).filter(|script| !script.text().is_empty())?;
        Some((script, Span::new(site.start.into(), site.end.into())))
    }

    /// Lets go of a script's text until an error needs it.
    pub(crate) fn forget_text(&mut self, script: &Script, recall: Recall) {
        let (name, text, recall) = (script.name.clone(), OnceLock::new(), Some(recall));
        self.scripts.insert(script.id, Arc::new(Script { name, text, recall, ..*script }));
    }

    /// The first token in `site` that spells `name`, or else all of `site`.
    pub(crate) fn narrow(&self, site: Site, name: &[u8]) -> Site {
        let text = self
            .find(site)
            .and_then(|(script, _)| script.text().get(site.start as usize..site.end as usize));
        let ends_token = |byte: &u8| byte.is_ascii_whitespace() || b"()[]'`,%\";".contains(byte);
        let mut start = site.start;
        for (index, token) in text.unwrap_or_default().split(ends_token).enumerate() {
            // The operator of the form may have the same name as a variable.
            let is_operator = index == 1 && text.is_some_and(|text| text.starts_with(b"("));
            if token.eq_ignore_ascii_case(name) && !is_operator {
                return Site { start, end: start + token.len() as u32, ..site };
            }
            start += token.len() as u32 + 1;
        }
        site
    }

    /// The operator of the part of a formula at `site`. In a sum or product, `later` others follow it.
    pub(crate) fn operator_in(&self, site: Site, later: usize) -> Option<Site> {
        let text = self.find(site)?.0.text().get(site.start as usize..site.end as usize)?;
        // Each with its depth of brackets and its looseness first, so that the outermost is the least.
        let (mut operators, mut depth, mut start, mut follows_operand) =
            (Vec::new(), 0, site.start, false);
        let mut is_comment = false;
        for piece in
            text.split_inclusive(|byte| byte.is_ascii_whitespace() || b"()[]".contains(byte))
        {
            let (&end, token) = piece.split_last()?;
            is_comment |= piece.starts_with(b";");
            let rank = [[&b"+"[..], b"-"], [b"*", b"/"], [b"**", b"**"]]
                .iter()
                .position(|it| it.contains(&token));
            if !is_comment {
                let place = Site { start, end: start + token.len() as u32, ..site };
                operators
                    .extend(rank.filter(|_| follows_operand).map(|rank| ((depth, rank), place)));
                follows_operand = if token.is_empty() {
                    follows_operand
                } else {
                    rank.is_none() && token != b"="
                };
                follows_operand = b")]".contains(&end) || follows_operand && !b"([".contains(&end);
                depth += i32::from(b"([".contains(&end)) - i32::from(b")]".contains(&end));
            }
            (start, is_comment) = (start + piece.len() as u32, is_comment && end != b'\n');
        }
        let outermost = operators.iter().map(|it| it.0).min()?;
        let mut own = operators.iter().filter(|it| it.0 == outermost).map(|it| it.1);
        if outermost.1 == 2 { own.next() } else { own.nth_back(later) }
    }
}
