//! Hoisting changes what is computed, and never the result.

use std::collections::HashSet;

use eus_reader::infix::Options;
use eus_reader::{Value, View};
use fastrand::Rng;

fn formula(rng: &mut Rng, depth: u32) -> String {
    let kind = if depth == 0 { 0 } else { rng.u32(0..12) };
    let word = rng.usize(..);
    let pick = |words: &[&'static str]| words[word % words.len()];
    let mut part = || formula(rng, depth - 1);
    match kind {
        0 => pick(&["a", "a", "a", "temp", "2"]).into(),
        1 | 2 => format!("{}({})", pick(&["f", "g"]), part()),
        3 => format!("h(1 + {} 2 * {})", part(), part()),
        4 => format!("m[{}]", part()),
        5 => format!("({})", part()),
        6 => format!("{} ** {}", part(), pick(&["2", "3", "1", "b"])),
        7 => format!("- {}", part()),
        _ => format!("{} {} {}", part(), pick(&["+", "-", "*", "/"]), part()),
    }
}

/// Evaluates to a hash of the computation, so that values are equal only if all steps are.
#[derive(Default)]
struct Machine {
    bound: Vec<(String, u64)>,
    calls: Vec<u64>,
}

fn digest(parts: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasher::hash_one(
        &std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default(),
        parts,
    )
}

impl Machine {
    fn evaluate(&mut self, form: Value<'_>) -> u64 {
        let name = |atom: Value<'_>| {
            format!("{atom} {:?}", atom.as_symbol().and_then(|symbol| symbol.uninterned_id()))
        };
        let View::List(list) = form.view() else {
            let binding = self.bound.iter().rfind(|(variable, _)| *variable == name(form));
            assert!(
                binding.is_some() || form.as_symbol().is_none_or(|symbol| symbol.is_plain()),
                "{form} is unbound"
            );
            return binding.map_or(digest(name(form)), |binding| binding.1);
        };
        let operator = list.first().unwrap().to_string();
        if operator.starts_with("let") {
            let outer = self.bound.len();
            for binding in form.nth(1).unwrap() {
                let value = self.evaluate(binding.nth(1).unwrap());
                self.bound.push((name(binding.nth(0).unwrap()), value));
            }
            let value = self.evaluate(form.nth(2).unwrap());
            self.bound.truncate(outer);
            return value;
        }
        let arguments: Vec<_> =
            list.iter().skip(1).map(|argument| self.evaluate(argument)).collect();
        let value = digest((&operator, arguments));
        self.calls.extend(["f", "g", "h", "aref"].contains(&operator.as_str()).then_some(value));
        value
    }
}

#[test]
fn the_hoisted_form_has_the_same_value_and_makes_each_call_once() {
    let mut rng = Rng::with_seed(3);
    let mut saved = 0;
    for _ in 0..2000 {
        let text = formula(&mut rng, 6);
        let run = |hoist, plain_names| {
            let translation = Options::new().hoist(hoist).plain_names(plain_names).translate(&text);
            let mut machine = Machine::default();
            (machine.evaluate(translation.unwrap().form().value()), machine.calls)
        };
        let (expected, all_calls) = run(false, false);
        let (value, calls) = run(true, false);
        assert_eq!(value, expected, "{text}");
        assert_eq!(run(true, true).0, expected, "{text}");
        assert_eq!(calls.len(), all_calls.iter().collect::<HashSet<_>>().len(), "{text}");
        saved += all_calls.len() - calls.len();
    }
    assert!(saved > 300, "only {saved} calls were repeated");
}
