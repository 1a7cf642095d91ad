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
    pub(crate) fn start(self) -> u32 {
        self.start
    }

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
        const OVERHEAD: usize = 128;
        self.text.get().map_or(0, |text| text.len()) + self.name.len() + OVERHEAD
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
    pub(crate) budget: isize,
}

impl Sources {
    pub(crate) fn find(&self, site: Site) -> Option<(&Arc<Script>, Span)> {
        let script = self.scripts.get(&site.script).filter(|script| !script.text().is_empty())?;
        Some((script, Span::new(site.start.into(), site.end.into())))
    }

    /// Lets go of a script's text until an error needs it.
    pub(crate) fn forget_text(&mut self, script: &Script, recall: Recall) {
        let name = script.name.clone();
        let forgetful = Script { name, text: OnceLock::new(), recall: Some(recall), ..*script };
        self.scripts.insert(script.id, Arc::new(forgetful));
    }

    fn text_of(&self, site: Site) -> Option<&[u8]> {
        let (script, _) = self.find(site)?;
        script.text().get(site.start as usize..site.end as usize)
    }

    /// The first token in `site` that spells `name`, or else all of `site`.
    pub(crate) fn narrow(&self, site: Site, name: &[u8]) -> Site {
        let text = self.text_of(site).unwrap_or_default();
        let ends_token = |byte: &u8| byte.is_ascii_whitespace() || b"()[]'`,%\";".contains(byte);
        let mut start = site.start;
        for (index, token) in text.split(ends_token).enumerate() {
            // The operator of the form may have the same name as a variable.
            let is_operator = index == 1 && text.starts_with(b"(");
            if token.eq_ignore_ascii_case(name) && !is_operator {
                return Site { start, end: start + token.len() as u32, ..site };
            }
            start += token.len() as u32 + 1;
        }
        site
    }

    /// The operator of the part of a formula at `site`.
    /// In a sum or product, `later` others follow it.
    pub(crate) fn operator_in(&self, site: Site, later: usize) -> Option<Site> {
        let mut operators = infix_operators(self.text_of(site)?, site);
        let (depth, precedence) =
            operators.iter().map(|operator| (operator.depth, operator.precedence)).min()?;
        operators.retain(|operator| operator.depth == depth && operator.precedence == precedence);
        let operator = match precedence {
            // Powers group to the right.
            Precedence::Power => operators.first(),
            _ => operators.iter().nth_back(later),
        };
        operator.map(|operator| operator.site)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Sum,
    Product,
    Power,
}

/// An operator between two operands of a formula.
struct InfixOperator {
    /// The number of brackets around it.
    depth: i32,
    precedence: Precedence,
    site: Site,
}

/// The operators in `text`, which is that of `site`.
fn infix_operators(text: &[u8], site: Site) -> Vec<InfixOperator> {
    let ends_token = |byte: &u8| byte.is_ascii_whitespace() || b"()[]".contains(byte);
    let mut operators = Vec::new();
    let mut depth = 0;
    let mut next_start = site.start;
    let mut follows_operand = false;
    let mut is_comment = false;
    for piece in text.split_inclusive(ends_token) {
        let Some((&end, token)) = piece.split_last() else { break };
        let start = next_start;
        next_start += piece.len() as u32;
        if is_comment || piece.starts_with(b";") {
            is_comment = end != b'\n';
            continue;
        }
        let precedence = match token {
            b"+" | b"-" => Some(Precedence::Sum),
            b"*" | b"/" => Some(Precedence::Product),
            b"**" => Some(Precedence::Power),
            _ => None,
        };
        if follows_operand && let Some(precedence) = precedence {
            let site = Site { start, end: start + token.len() as u32, ..site };
            operators.push(InfixOperator { depth, precedence, site });
        }
        match end {
            b'(' | b'[' => {
                depth += 1;
                follows_operand = false;
            }
            b')' | b']' => {
                depth -= 1;
                follows_operand = true;
            }
            _ if token.is_empty() => {}
            _ => follows_operand = precedence.is_none() && token != b"=",
        }
    }
    operators
}
