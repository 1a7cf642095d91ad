//! Formulas that are typed without their `%`.

use eus_reader::infix;

/// One formula, with an operator outside all brackets.
pub(super) enum BareFormula {
    /// What to type instead.
    Whole(String),
    /// A bracket is still open.
    Unfinished,
}

impl BareFormula {
    pub(super) fn of(typed: &str) -> Option<Self> {
        let bracketed = format!("({typed}\n)");
        let mut reader = eus_reader::Options::new().text(&bracketed);
        reader.set_recovery(true);
        let parts = infix::read_untranslated(&mut reader).ok()?;
        let mut items = Vec::new();
        for item in reader.value(*parts.first()?).iter() {
            items.push(item.span().start() as usize..item.span().end() as usize);
        }
        let mut later_texts = items.iter().skip(1).filter_map(|item| bracketed.get(item.clone()));
        if !later_texts.any(is_operator) {
            return None;
        }
        if let Err(error) = infix::translate(typed) {
            return if error.is_incomplete() { Some(BareFormula::Unfinished) } else { None };
        }
        // A comment at the end would swallow the bracket.
        let formula = bracketed.get(items.first()?.start..items.last()?.end)?;
        let lines = formula.lines().map(|line| eus_reader::escaped(line.as_bytes()));
        Some(BareFormula::Whole(format!("%({})", Vec::from_iter(lines).join("\n"))))
    }
}

fn is_operator(text: &str) -> bool {
    text.chars().all(|character| "+-*/=<>!.'".contains(character))
}
