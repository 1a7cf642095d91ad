//! What is offered for a faulty formula.

use eus_reader::infix::translate;

/// The formulas that the error and the warnings offer, with and without `%( )`.
fn offers(formula: &str) -> Vec<String> {
    let mut helps = match translate(formula) {
        Ok(translation) => translation.warnings().iter().map(|warning| warning.help()).collect(),
        Err(error) => vec![error.help()],
    };
    helps.extend(eus_reader::read_str(&format!("%({formula})")).err().map(|error| error.help()));
    helps
        .into_iter()
        .flatten()
        .filter_map(|help| Some(help.strip_prefix("write `")?.split('`').next()?.into()))
        .collect()
}

#[test]
fn the_operators_of_other_languages_are_known() {
    for (formula, offer) in [
        ("2 ^ 3", "2 ** 3"),
        ("1 + k * n % 2", "1 + mod(k * n 2)"),
        ("k % (n + 1)", "mod(k n + 1)"),
        ("k % f(n)", "mod(k f(n))"),
        ("x += 1", "x = x + 1"),
        ("v[0] -= a - b", "v[0] = v[0] - (a - b)"),
        ("x *= a + b", "x = x * (a + b)"),
        ("a < 1 && b || !c", "or(and(a < 1 b) not(c))"),
        ("not a == b and (c + 1) * 2 > 0", "and(not(a == b) (c + 1) * 2 > 0)"),
        ("a or - b > 0", "or((a) (- b > 0))"),
        ("m @ v", "m * v"),
        ("j ^ T * e", "j' * e"),
        ("(a + b) ^ T", "(a + b)'"),
        ("n // 2", "floor(float(n) / 2)"),
        ("x = a if p else b ^ 2", "x = if(p a b ** 2)"),
        ("atan(y, x) ^ 2", "atan(y x) ** 2"),
    ] {
        assert_eq!(offers(formula), [offer; 2], "{formula}");
    }
}

#[test]
fn every_formula_that_is_offered_translates() {
    let words: Vec<_> =
        "a b 2 -1 x+ f(a) (a) m[0] #f(1) + - * / ** = < == ^ % && || ! !a and or not \
        += -= *= /= @ .* // if else ( ) [ ] , a<b<c a*b -a *b ++ é"
            .split(' ')
            .collect();
    let mut rng = fastrand::Rng::with_seed(5);
    let mut count = 0;
    for _ in 0..5000 {
        let word = |index: usize| {
            words[if index.is_multiple_of(2) && rng.u8(..4) > 0 {
                rng.usize(..9)
            } else {
                rng.usize(..words.len())
            }]
        };
        let formula = Vec::from_iter((0..5).map(word)).join(" ");
        for offer in offers(&formula) {
            assert!(translate(&offer).is_ok(), "{formula}: {offer}");
            count += 1;
        }
    }
    assert!(count > 1000, "{count}");
}
