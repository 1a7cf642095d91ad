//! Random formulas, from the part of the language that EusLisp translates correctly.

use fastrand::Rng;

use crate::assert_none;
use crate::matching::difference;
use crate::oracle::Lisp;

struct Generator(Rng);

impl Generator {
    fn pick(&mut self, words: &[&'static str]) -> &'static str {
        words[self.0.usize(..words.len())]
    }

    fn chain(
        &mut self,
        operators: &[&'static str],
        mut operand: impl FnMut(&mut Self) -> String,
    ) -> String {
        let mut text = operand(self);
        while self.0.u32(0..10) < 3 {
            text = format!("{text} {} {}", self.pick(operators), operand(self));
        }
        text
    }

    fn factor(&mut self, depth: u32) -> String {
        let atoms = ["a", "a", "b", "link-len", "2", "-1", "0.5"];
        match self.0.u32(0..if depth == 0 { 4 } else { 10 }) {
            0..3 => self.pick(&atoms).into(),
            3 => format!(
                "{} ** {}",
                self.pick(&atoms[..4]),
                self.pick(&["2", "2", "3", "9", "10", "b", "0.5"])
            ),
            4 | 5 => format!("{}({})", self.pick(&["f", "sin"]), self.sum(depth - 1)),
            6 => format!("g({} {})", self.sum(depth - 1), self.pick(&["1", "b"])),
            7 => format!("m[{}]", self.sum(depth - 1)),
            8 => format!("({})", self.sum(depth - 1)),
            _ => format!("(a + {}) ** {}", self.factor(depth - 1), self.pick(&["2", "3", "b"])),
        }
    }

    fn sum(&mut self, depth: u32) -> String {
        let sign = self.pick(&["", "", "", "", "- "]);
        sign.to_string()
            + &self.chain(&["+", "-"], |this| this.chain(&["*", "/"], |this| this.factor(depth)))
    }

    fn formula(&mut self) -> String {
        let target = self.pick(&["", "", "", "x = ", "v[0] = "]);
        let value = self.sum(3);
        match self.pick(&["", "", "", "", "<", ">", "<=", ">=", "/="]) {
            "" => format!("%({target}{value})"),
            comparison => format!("%({target}{value} {comparison} {})", self.sum(2)),
        }
    }
}

#[test]
#[ignore = "needs Debian's EusLisp"]
fn random_formulas_give_the_tree_that_euslisp_gives() {
    let mut generator = Generator(Rng::with_seed(927));
    let formulas: Vec<_> = (0..5000).map(|_| generator.formula()).collect();
    let real = Lisp::Eus.read(formulas.join("\n").as_bytes()).unwrap();
    assert_eq!(real.len(), formulas.len());
    let ours: Vec<_> = formulas.iter().map(|formula| eus_reader::parse(formula).unwrap()).collect();
    assert!(ours.iter().filter(|form| form.to_string().contains("(let* ")).count() > 500);

    let fault = |((formula, real), ours)| Some(format!("{formula}: {}", difference(real, ours)?));
    let mut faults: Vec<String> = formulas.iter().zip(&real).zip(&ours).filter_map(fault).collect();
    faults.sort_by_key(String::len);
    assert_none(&faults);
}
