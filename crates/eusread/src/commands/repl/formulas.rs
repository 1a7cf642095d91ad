//! Formulas that are typed without their `%`.

use eus_reader::infix;

/// What to type instead, if the text is one formula with an operator outside all brackets.
pub(super) fn offer(typed: &str) -> Option<String> {
    let bracketed = format!("({typed}\n)");
    let mut reader = eus_reader::Options::new().text(&bracketed);
    let parts = infix::read_untranslated(&mut reader).ok()?;
    let mut items = Vec::new();
    for item in reader.value(*parts.first()?).iter() {
        items.push(item.span().start() as usize..item.span().end() as usize);
    }
    let is_operator = |text: &str| text.chars().all(|character| "+-*/=<>!.'".contains(character));
    let mut later_texts = items.iter().skip(1).filter_map(|item| bracketed.get(item.clone()));
    if !later_texts.any(is_operator) {
        return None;
    }
    infix::translate(typed).ok()?;
    // A comment at the end would swallow the bracket.
    let formula = bracketed.get(items.first()?.start..items.last()?.end)?;
    let lines = Vec::from_iter(formula.lines().map(|line| eus_reader::escaped(line.as_bytes())));
    Some(format!("%({})", lines.join("\n")))
}
