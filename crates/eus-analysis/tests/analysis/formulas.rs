//! Transposes, literals, slices, commas and derivatives, as lint, fmt and the editor see them.

use eus_analysis::{Document, Level, Project, Rule, Settings, format, indent_line};

use crate::{findings, project_of};

const TEXTBOOK: &str = "\
(defun link (theta d a alpha)
  (let ((c (cos theta)) (s (sin theta)) (ca (cos alpha)) (sa (sin alpha)))
    %[[c, - s * ca, s * sa, a * c],
      [s, c * ca, - c * sa, a * s], ; the second row
      [0, sa, ca, d],
      [0 0 0 1]]))

(defun correct (x p z h r)
  (let* ((s %(h * p * h' + r))
         (k %(p * h' * s ** -1)))
    %(x[0 .. 2] = (x + k * (z - h * x))[0 .. 2])
    (list %(k')
          %((unit-matrix(4) - k * h) * p * (unit-matrix(4) - k * h)'
            + k * r * k')
          %(x' * p
            * x)
          %max(x .* z,
               x ./ z)
          %[x[0], 2 (r + 1),
            z[1]]
          %(p[:all 1] = [[1 2]
                         [3 4]] * [1, 1]))))

(defun jacobian (q)
  (eusread:derivative q %([300 * cos(q[0]), 220 * sin(q[0] + q[1])])))";

/// The marked text and the help of each finding, with `portable = true`.
fn unportable(text: &str) -> Vec<(&str, String)> {
    let mut settings = Settings::default();
    settings.set_level(Rule::named("only-in-eusread").unwrap(), Level::Error);
    let mut project = Project::new(settings);
    let file = project.insert(Document::new("/lab/a.l", text.into(), project.settings()));
    let mut marks = Vec::new();
    for finding in project.lint(file) {
        let marked = &text[finding.span().start() as usize..finding.span().end() as usize];
        marks.push((marked, finding.help().unwrap_or_default().to_string()));
    }
    marks
}

#[track_caller]
fn assert_finds(text: &str, expected: &[&str]) {
    assert_eq!(findings(&[("a.l", text)]), expected, "{text}");
}

#[test]
fn textbook_formulas_have_no_findings() {
    assert_finds(TEXTBOOK, &[]);
    assert_finds("(eusread::stack (eusread::join 1 2))", &[]);
    assert_finds("(defmacro twice (m) `%(,m' * [,m 1]))", &[]);
}

#[test]
fn mistakes_inside_the_notation_are_found_and_can_be_allowed() {
    let text = "(defun f (angle) %[[angle, 1],\n [angel', f(1, 2)]])";
    assert_finds(text, &["undefined-variable angel", "argument-count 2"]);
    assert_finds(&format!("{text} ; eusread: allow"), &[]);
    assert_finds("(defun f (a) (eusread:derivative a %(a * bb)))", &["undefined-variable bb"]);
    assert_finds("(send %[1 2] :worldpos)", &["unknown-selector :worldpos"]);
    let text = "(defun f () (let ((v #f(0 0))) %(v[0 .. 1] = [1]) v))";
    assert_finds(text, &["changed-literal #f(0 0)"]);
}

#[test]
fn a_missing_bracket_is_placed_among_matrices() {
    for whole in ["(sin alpha)))", "[0 0 0 1]]))", "%(h * p * h' + r))"] {
        let end = TEXTBOOK.find(whole).unwrap() + whole.len() - 1;
        let text = [&TEXTBOOK[..end], &TEXTBOOK[end + 1..]].concat();
        let checked = eus_analysis::check(&text.as_str().into(), &Default::default(), &[]);
        let fix = checked.findings()[0].fix().unwrap().edit();
        assert_eq!((fix.span().start() as usize, fix.text()), (end, ")"));
    }
}

#[test]
fn portable_marks_each_notation_at_its_place() {
    for (formula, marked, instead) in [
        ("%(j' * a)", "j'", "transpose(m)"),
        ("%(j * [a, 1])", "[a, 1]", "float-vector("),
        ("%f([[a, 1], [1, a]] j)", "[[a, 1], [1, a]]", "make-matrix("),
        ("%(j * a[0 .. 2])", "a[0 .. 2]", "subseq("),
        ("%(a + j[:all 1])", "j[:all 1]", "matrix-column("),
        ("%(1 + a .* j)", "a .* j", "map float-vector"),
        ("%max(a, j, 1)", ",", "blanks"),
        ("%j[a, 1]", ",", "blanks"),
        ("(let ((m (unit-matrix 3))) %f(m[1] m[1 1]))", "m[1]", "matrix-row"),
        ("(let ((v #f(1 2))) %(1 + abs(v)))", "abs(v)", "#'abs"),
        ("%(j ** -1)", "%(j ** -1)", "inverse-matrix"),
        ("(eusread:derivative a j)", "eusread:derivative", "--derive"),
    ] {
        let text = format!("(defun f (a j) {formula} #+:eusread %f(a', j))");
        let marks = unportable(&text);
        assert_eq!(marks.len(), 1, "{formula}: {marks:?}");
        assert_eq!(marks[0].0, marked);
        assert!(marks[0].1.contains(instead), "{marks:?}");
    }
    let marks = unportable("(let ((v #f(1 2))) %(1 * abs(v - v)))");
    assert_eq!(Vec::from_iter(marks.iter().map(|mark| mark.0)), ["abs(v - v)", "v - v"]);
    assert_eq!(unportable("(defmacro m (k) `%(max(1 ,k)))"), []);
}

#[test]
fn only_formulas_for_euslisp_can_differ_there() {
    for formula in ["%(s ** -1)", "%[1 (s + 1)]", "%(s' * - s)", "%if(s == 1, 2, 3)"] {
        assert_finds(&format!("(defun f (s) {formula})"), &[]);
    }
    for formula in ["%(s ** -2)", "%(2 ** -1 * s)", "%f(s)[0]", "%(s ** -1 * - s)"] {
        let text = format!("(defun f (s) {formula})");
        assert_finds(&text, &[&format!("formula-differs {formula}")]);
    }
}

#[test]
fn functions_of_other_languages_get_advice() {
    for name in ["inv", "det", "eye", "dot", "cross", "trace"] {
        let text = format!("(defun f (m) %({name}(m) * m))");
        let (project, file) = project_of(&[("a.l", &text)]);
        let found = project.lint(file);
        let helps = Vec::from_iter(found.iter().map(|finding| finding.help()));
        assert_eq!(helps, [eus_reader::infix::advice_for(name)], "{name}");
    }
    assert_finds("(defun f () (trace f) %trace(f))", &[]);
    assert_finds("(load \"missing.l\") (defun f (m) %inv(m))", &[]);
}

#[test]
fn a_derivative_is_refused_only_where_that_is_certain() {
    let with = |form: &str| {
        format!("(defmacro sq (y) `(* ,y ,y)) (defun f (x k) k (eusread:derivative x {form}))")
    };
    for (form, name) in [
        ("%(1 + random(x))", "random"),
        ("%[x, f(x', k)]", "f"),
        ("(let* ((y (sin x)) (z (* 2 y))) (floor z))", "floor"),
        ("(if (> x 0) x 0)", "if"),
    ] {
        assert_finds(&with(form), &[&format!("cannot-differentiate {name}")]);
    }
    for form in ["%(x * random(k))", "%sq(x)", "(let ((x 2)) (floor x))", "(f 'x k)"] {
        assert_finds(&with(form), &[]);
    }
}

#[test]
fn merged_calls_with_effects_are_found() {
    let functions = "(defvar *count* 0)
        (defun noise (k) (* k (random 1.0)))
        (defun noisy (k) (if (> k 9) (noisy 1) (noise k)))
        (defun ask (k) (read k))
        (defun tick (k) (incf *count* k))
        (defun store (k) (setq *count* k))
        (defun bump (k) (setf (aref k 0) 1))
        (let ((n 0)) (defun next-id (k) (setq n (+ n k))))
        (defun pure (k) (let ((v (float-vector 0))) (incf k) (setf (aref v 0) k) (pure *count*)))";
    let found = |formula: &str| {
        findings(&[("a.l", &format!("(defun f (a) {formula})")), ("b.l", functions)])
    };
    for name in ["noise", "noisy", "ask", "tick", "store", "bump", "next-id", "copy-seq"] {
        let expected = format!("merged-side-effect {name}(a)");
        assert_eq!(found(&format!("%[{name}(a), {name}(a)]")), [expected]);
        assert_eq!(found(&format!("%({name}(a) - {name}(a + 1))")), [""; 0]);
    }
    assert_eq!(found("%list(make-list(a) make-list(a))"), ["merged-side-effect make-list(a)"]);
    assert_eq!(found("%(random(a) - random(a))"), ["merged-side-effect random(a)"]);
    for formula in ["%(pure(a) - pure(a))", "%if(a, noise(a), noise(a))", "%(noise(a) ** 2)"] {
        assert_eq!(found(formula), [""; 0], "{formula}");
    }
}

#[test]
fn rows_stay_under_each_other() {
    let flat = Vec::from_iter(TEXTBOOK.lines().map(str::trim_start)).join("\n");
    for text in [&flat, TEXTBOOK] {
        let formatted = format(&text.into(), &Settings::default()).unwrap();
        assert_eq!(str::from_utf8(formatted.text().raw()).unwrap(), TEXTBOOK);
    }
}

#[test]
fn a_new_line_is_indented_as_fmt_would() {
    for (newline, _) in TEXTBOOK.match_indices('\n') {
        let next = TEXTBOOK[newline + 1..].lines().next().unwrap();
        let typed = &TEXTBOOK[..=newline];
        let edit = indent_line(&typed.into(), typed.len(), &Settings::default());
        let column = edit.map_or(0, |edit| edit.text().len());
        assert_eq!(column, next.len() - next.trim_start().len(), "{next}");
    }
}

#[test]
fn the_editor_shows_no_name_that_the_translation_has_added() {
    let text = "(defun stack (list) %([[list', 1]] .* list[0 .. list]))";
    let (project, file) = project_of(&[("a.l", text)]);
    for offset in text.find('%').unwrap()..text.len() - 1 {
        let (_, descriptions) = project.describe(file, offset).unwrap();
        for description in descriptions {
            assert!(matches!(description.heading(), "translation" | "local variable"), "{offset}");
        }
    }
    assert!(project.references_at(file, text.find("stack").unwrap(), false).is_empty());
    assert_eq!(project.rename(file, text.find("list").unwrap(), "join").unwrap().len(), 4);
}

#[test]
fn names_are_completed_in_and_after_the_notation() {
    for before in ["%[[1, ", "%(f(j', ", "%(j' * j[0 .. ", "%(j') %[1, 2,] %f(j') (print "] {
        let text = format!("(defun f (j height) {before}heig");
        let (project, file) = project_of(&[("a.l", &text)]);
        assert_eq!(project.completions(file, text.len()).items()[0].name(), "height", "{text}");
    }
    let (project, file) = project_of(&[("a.l", "%[[1]] (eusread::")]);
    let completions = project.completions(file, 17);
    let names = Vec::from_iter(completions.items().iter().map(|item| item.name()));
    assert!(names.contains(&"eusread::derivative") && !names.contains(&"eusread::stack"));
}

#[test]
fn half_typed_formulas_are_no_trouble() {
    for end in (0..TEXTBOOK.len()).step_by(11) {
        let (project, file) = project_of(&[("a.l", &TEXTBOOK[..end])]);
        let is_inside = |span: eus_reader::Span| span.end() <= end as u64;
        assert!(project.describe(file, end).is_none_or(|(span, _)| is_inside(span)));
        assert!(is_inside(project.completions(file, end).span()));
        assert!(project.lint(file).iter().all(|finding| is_inside(finding.span())));
    }
}
