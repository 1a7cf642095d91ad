//! Small random programs, which define and redefine things in any order, beside irteusgl.
//!
//! They keep clear of what `docs/differences.md` lists: no closure outlives its scope, definitions
//! are made outside any local variable, nothing is redefined among the arguments of a call, and so
//! on.

use fastrand::Rng;

use crate::irteusgl::{ours, theirs};

const PROGRAMS: usize = 2000;
const PROGRAMS_PER_PROCESS: u64 = 100;

/// Each may be a global, a special, a local and a slot. `@` becomes the number of the program.
const VARIABLES: [&str; 5] = ["x@", "y@", "z@", "w@", "*s@*"];
/// Each is a function or a macro, and uses only those before it, so that all programs end.
const OPERATORS: usize = 4;
const METHODS: usize = 2;
const REDEFINERS: usize = 4;
/// With their superclasses.
const CLASSES: [(&str, &str); 3] = [("a@", "object"), ("b@", "a@"), ("c@", "b@")];

const PRELUDE: &str = "
    (defun mix (&rest values)
      (let ((hash 7))
        (dolist (value values) (setq hash (mod (+ (* 31 hash) (if (numberp value) value 0)) 9973)))
        hash))
    (defun run-program (number text)
      (format t \"~a:\" number)
      (catch :failed
        (lisp::install-error-handler
          #'(lambda (&rest details) (format t \" error\") (throw :failed nil)))
        (dolist (form (read-from-string text))
          (let ((value (eval form))) (if (numberp value) (format t \" ~a\" value)))))
      (format t \".~%\")
      (finish-output t))";

/// What an expression may use.
#[derive(Clone, Copy)]
struct Reach {
    depth: u32,
    operators: usize,
    methods: usize,
    redefines: bool,
    in_block: bool,
    has_local_function: bool,
}

impl Reach {
    const PLAIN: Reach = Reach {
        depth: 1,
        operators: 0,
        methods: 0,
        redefines: false,
        in_block: false,
        has_local_function: false,
    };
    const ALL: Reach =
        Reach { depth: 3, operators: OPERATORS, methods: METHODS, redefines: true, ..Reach::PLAIN };
}

struct Generator {
    random: Rng,
    /// Whether the first class has instances of its own. Otherwise it may be redefined while
    /// methods run.
    instantiates_base: bool,
}

impl Generator {
    fn variable(&mut self) -> &'static str {
        VARIABLES[self.random.usize(..VARIABLES.len())]
    }

    /// They differ, but for a rare slip.
    fn variables<const N: usize>(&mut self) -> [&'static str; N] {
        let mut all = VARIABLES;
        self.random.shuffle(&mut all);
        if self.random.u32(..1500) == 0 {
            all[1] = all[0];
        }
        std::array::from_fn(|index| all[index])
    }

    fn leaf(&mut self) -> String {
        if self.random.u32(..4) == 0 {
            self.random.u32(..100).to_string()
        } else {
            self.variable().into()
        }
    }

    fn expression(&mut self, reach: Reach) -> String {
        if reach.depth == 0 {
            return self.leaf();
        }
        let inner = Reach { depth: reach.depth - 1, ..reach };
        let in_closure = Reach { in_block: false, ..inner };
        let [p, q] = self.variables();
        let [a, b, c] = [(); 3].map(|()| self.expression(inner));
        let argument = format!("(mix {} {})", self.leaf(), self.leaf());
        let operator = self.random.usize(..reach.operators.max(1));
        match self.random.u32(..27) {
            0 => format!("(setq {p} {a})"),
            1 => format!("(let (({p} {a}) ({q} {b})) {c})"),
            2 => format!("(let* (({p} {a}) ({q} {b})) (mix {c} {p}))"),
            3 => format!("(if (evenp (mix {a})) {b} {c})"),
            4 => format!("(cond ((and (oddp (mix {a})) (< (mix {b}) 5000)) {c}) (t {argument}))"),
            5 => format!("(let ((sum 0)) (dotimes (round 2) (setq sum (mix sum {a} {b}))) sum)"),
            6 => format!("(funcall #'(lambda ({p}) {}) {argument})", self.expression(in_closure)),
            7 => {
                let closure = format!("#'(lambda ({p}) {})", self.expression(in_closure));
                format!(
                    "(let ((closure {closure})) (mix (funcall closure 1) {b} (funcall closure 2)))"
                )
            }
            8 => format!(
                "(block out (mix {a} {}))",
                self.expression(Reach { in_block: true, ..inner })
            ),
            9 if reach.in_block => format!("(if (evenp (mix {a})) (return-from out {b}) {c})"),
            10 => {
                let body = self.expression(Reach { has_local_function: true, ..inner });
                let definition = self.expression(Reach { has_local_function: false, ..in_closure });
                let binder = if self.random.bool() { "flet" } else { "labels" };
                format!("({binder} ((local ({p}) {definition})) (mix (local 1) {body}))")
            }
            11 if reach.has_local_function => format!("(car (mapcar 'local (list {argument})))"),
            12 => format!("(keyed@ :{} {argument})", ["p", "q", "r"][self.random.usize(..3)]),
            13 => format!(
                "(let ((pair (list {a} 2))) (setf (spot@ pair) {argument}) (apply #'mix pair))"
            ),
            14 => format!("(if (< (mix {a}) 0) (let ((t 1) . 5) (setq 1)) {b})"),
            15 => format!(
                "(catch :tag (unwind-protect (if (evenp (mix {a})) (throw :tag {b}) {c})
                     (setq {p} 1)))"
            ),
            16..=19 if reach.operators > 0 => format!("(mix (op{operator}@ {argument}) {a})"),
            20..=22 if reach.methods > 0 => {
                let receivers = ["old-b@", "old-c@", "(instantiate c@)", "(instantiate a@)"];
                let receiver =
                    receivers[self.random.usize(..3 + usize::from(self.instantiates_base))];
                format!("(send {receiver} :m{} {a})", self.random.usize(..reach.methods))
            }
            23..=25 if reach.redefines => {
                format!("(progn (redefine{}@) {a})", self.random.usize(..REDEFINERS))
            }
            _ => format!("(mix {a} {b})"),
        }
    }

    fn operator(&mut self, number: usize, redefines: bool) -> String {
        let name = format!("op{number}@");
        let body =
            self.expression(Reach { depth: 2, operators: number, redefines, ..Reach::PLAIN });
        let variable = self.variable();
        match self.random.u32(..7) {
            0 => format!("(defmacro {name} (form) (list 'mix form '{body}))"),
            1 => format!(
                "(defmacro {name} (form) (list 'let (list (list '{variable} form)) '{body}))"
            ),
            2 => format!("(defmacro {name} (form) (helper@ form))"),
            3 => format!("(defmacro {name} (form) (list 'mix form (setq level@ (mix level@))))"),
            _ => format!("(defun {name} ({variable}) {body})"),
        }
    }

    fn method(&mut self, class: &str, number: usize, redefines: bool) -> String {
        let body = self.expression(Reach { depth: 2, methods: number, redefines, ..Reach::ALL });
        format!("(defmethod {class} (:m{number} ({}) {body}))", self.variable())
    }

    /// A subclass keeps its own slots, since EusLisp reads past the end of an old instance that has
    /// too few.
    fn class(&mut self, number: usize) -> String {
        let (name, parent) = CLASSES[number];
        let slots = ["x@", "y@", "x@ y@", "y@ x@", ""][self.random.usize(..5)];
        format!("(defclass {name} :super {parent} :slots ({}))", [slots, "z@", "w@"][number])
    }

    fn keyed(&mut self) -> String {
        let [p, q, r] = self.variables();
        let [a, b] = [(); 2].map(|()| format!("(mix {} {})", self.leaf(), self.leaf()));
        format!(
            "(defun keyed@ (&key ((:p {p}) {a}) ((:q {q}) {b}) ((:r {r}) 5)) (mix {p} {q} {r}))"
        )
    }

    fn helper(&mut self) -> String {
        let part =
            if self.random.bool() { "level@".into() } else { self.random.u32(..100).to_string() };
        format!("(defun helper@ (form) (list 'mix form {part}))")
    }

    fn definition(&mut self, redefines: bool) -> String {
        match self.random.u32(..12) {
            0 => format!("(defvar {} 11)", self.variable()),
            1 => format!("(defparameter {} 12)", self.variable()),
            2 => self.helper(),
            3 => self.keyed(),
            4 => format!(
                "(defsetf spot@ set-{}@)",
                if self.random.bool() { "first" } else { "second" }
            ),
            5 | 6 if redefines || !self.instantiates_base => self.class(0),
            7 | 8 => {
                let class = CLASSES[self.random.usize(..CLASSES.len())].0;
                let number = self.random.usize(..METHODS);
                self.method(class, number, redefines)
            }
            _ => {
                let number = self.random.usize(..OPERATORS);
                self.operator(number, redefines)
            }
        }
    }

    fn program(&mut self) -> String {
        let mut forms = vec![
            "(setq x@ 1 y@ 2 z@ 3 w@ 4 *s@* 5 level@ 6)".to_owned(),
            "(defun spot@ (pair) (car pair)) (defsetf spot@ set-first@)".into(),
            "(defun set-first@ (pair new) (rplaca pair new))
             (defun set-second@ (pair new) (rplaca (cdr pair) new))"
                .into(),
            self.helper(),
            self.keyed(),
        ];
        forms.extend((0..OPERATORS).map(|number| self.operator(number, true)));
        for number in 0..REDEFINERS {
            forms.push(format!("(defun redefine{number}@ () {})", self.definition(false)));
        }
        self.random.shuffle(&mut forms[3..]);
        forms.extend((0..CLASSES.len()).map(|number| self.class(number)));
        forms.extend((0..METHODS).map(|number| self.method("a@", number, true)));
        forms.push("(setq old-b@ (instantiate b@) old-c@ (instantiate c@))".into());
        forms.push(format!("(defun main@ () {})", self.expression(Reach::ALL)));
        for _ in 0..10 {
            forms.push(match self.random.u32(..3) {
                0 => format!("(progn {} nil)", self.definition(true)),
                1 => "(mix (main@) x@ y@ z@ w@ *s@*)".into(),
                _ => format!("(mix {} level@)", self.expression(Reach::ALL)),
            });
        }
        forms.join("\n")
    }
}

fn program(seed: u64) -> String {
    let mut generator =
        Generator { random: Rng::with_seed(seed), instantiates_base: seed.is_multiple_of(2) };
    generator.program().replace('@', &format!("-{seed}"))
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn random_programs_give_what_they_give_in_irteusgl() {
    let mut seed = 0;
    let mut results = Vec::new();
    let mut report = Vec::new();
    while results.len() < PROGRAMS {
        let seeds = seed..seed + PROGRAMS_PER_PROCESS;
        let runs = seeds.map(|seed| format!("(run-program {seed} \"({})\")\n", program(seed)));
        let script = PRELUDE.to_owned() + &runs.collect::<String>();
        let actual = ours(&script);
        let expected = theirs(&script, 120);
        for (actual, expected) in actual.lines().zip(expected.lines().chain([""])) {
            seed += 1;
            // EusLisp has crashed, so the rest need a new process.
            if !expected.ends_with('.') {
                break;
            }
            if actual != expected {
                report.push(format!("{}\ngives {actual}\n  not {expected}", program(seed - 1)));
            }
            results.push(expected.to_owned());
        }
        assert!(seed < 2 * PROGRAMS as u64, "irteusgl does not run the programs");
    }
    assert!(report.is_empty(), "{}", report.join("\n\n"));
    let errors = results.iter().filter(|result| result.contains("error")).count();
    println!(
        "{} of {seed} programs agree, {errors} of them in an error; the others crash irteusgl",
        results.len()
    );
    assert!(errors < PROGRAMS / 5);
}
