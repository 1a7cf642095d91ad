use crate::Finding;
use crate::syntax::{Detail, Kind, Node, OwnSyntax, Prefix, Tree};
use crate::view::View;

rule! {
    /// A `%` formula that EusLisp 9.27 computes differently, or cannot read.
    ///
    /// eusread gives the value that the formula means. EusLisp makes 1 of a negative power, drops what
    /// follows a sign after an operator and the index after a call, does not call `f()`, and has no `==`
    /// or `!=`. The script then behaves differently on the robot.
    ///
    /// ```lisp
    /// (defun fall (height) %(height ** -1))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun fall (height) %(1.0 / height))
    /// ```
    "formula-differs", Warning, Some(find)
}

const COMPARISONS: [&str; 5] = ["<", ">", "<=", ">=", "/="];
const ARITHMETIC: [&str; 5] = ["+", "-", "*", "/", "**"];

fn find(view: &View<'_>) -> Vec<Finding> {
    let is_formula = |node: &Node<'_>| node.kind() == Kind::Prefixed(Prefix::Formula);
    let mut done = 0;
    let mut formulas: Vec<_> = view.tree.nodes().filter(is_formula).collect();
    formulas.sort_by_key(|formula| formula.start());
    // One that stands in another is read with it.
    formulas.retain(|formula| {
        formula.start() >= done && {
            done = formula.end();
            true
        }
    });
    let judge = |formula: Node<'_>| {
        // Read as data, as EusLisp's translator gets it.
        let text = [b"(", formula.text().get(1..)?, b")"].concat().into();
        let tree = Tree::read(
            &text,
            &view.project.settings().options(),
            &OwnSyntax::default(),
            &[],
            Detail::Layout,
        );
        let is_quoted = |list: &Node<'_>| {
            list.ancestors().take(100).any(|it| {
                matches!(it.kind(), Kind::Prefixed(Prefix::Tag | Prefix::Comma | Prefix::Eval))
            })
        };
        let (what, help) =
            tree.nodes().filter(|list| list.is_list() && !is_quoted(list)).find_map(difference)?;
        Some(Finding::new(RULE.code, formula.span(), format!("EusLisp 9.27 {what}")).helped(help))
    };
    formulas.into_iter().filter_map(judge).collect()
}

fn is_among(node: Option<&Node<'_>>, operators: &[&str]) -> bool {
    node.and_then(|node| node.symbol()).is_some_and(|name| operators.contains(&name))
}

fn is_name(node: Option<&Node<'_>>) -> bool {
    node.is_some_and(|it| it.symbol().is_some())
        && ![&ARITHMETIC[..], &COMPARISONS, &["=", "==", "!="]].iter().any(|it| is_among(node, it))
}

/// What EusLisp does with the items between one pair of brackets, and what to write.
fn difference(list: Node<'_>) -> Option<(&'static str, &'static str)> {
    let items: Vec<_> = list.items().collect();
    let opens = |node: Option<&Node<'_>>, bracket: u8| {
        node.is_some_and(|it| it.is_list() && it.text().first() == Some(&bracket))
    };
    let is_outermost = list.parent().is_some_and(|parent| {
        parent.kind() == Kind::Prefixed(Prefix::Formula)
            || parent.parent().is_none() && parent.items().len() == 1
    });
    (0..items.len()).find_map(|index| {
        let [item, next, third] = [0, 1, 2].map(|ahead| items.get(index + ahead));
        let is_negative = next.is_some_and(|it| {
            it.kind() == Kind::Number
                && it.text().starts_with(b"-")
                && it.text()[1..].iter().all(u8::is_ascii_digit)
        });
        let after_base =
            index + 2 + usize::from(is_name(next) && third.is_some_and(|it| it.is_list()));
        Some(match () {
            _ if is_among(item, &["**"]) && is_negative => {
                ("makes 1 of a negative power", "divide by the positive power, or call `expt`")
            }
            _ if is_among(item, &ARITHMETIC) && is_among(next, &["-", "+"]) => (
                "takes the sign for an operand, and drops what follows",
                "put the signed term in brackets",
            ),
            _ if is_among(item, &["**"]) && is_among(items.get(after_base), &["**"]) => {
                ("cannot read a power of a power", "put one of them in brackets")
            }
            _ if is_among(item, &["==", "!="]) => {
                ("has no `==` or `!=`", "compare outside the formula with `=`, or write `/=`")
            }
            _ if is_name(item) && opens(next, b'(') && next?.is_nil() => {
                ("does not call a function without arguments", "call it outside the formula")
            }
            _ if is_name(item) && opens(next, b'(') && opens(third, b'[') => {
                ("drops an index after a call", "write `elt(f(x) 0)`")
            }
            _ if is_among(item, &COMPARISONS) && !is_outermost => {
                ("does not translate a comparison inside brackets", "compare outside the formula")
            }
            _ if item?.kind() == Kind::Number && opens(next, b'(') => {
                ("calls the number before a bracket", "put the number in brackets too")
            }
            _ if item?.kind() == Kind::Prefixed(Prefix::Quote) => {
                ("cannot read a quote in a formula", "bind the value to a variable first")
            }
            _ if is_among(item, &["if", "and", "or", "when", "unless"])
                && next.is_some_and(|&it| repeats_a_late_call(it)) =>
            {
                (
                    "makes a repeated call before the condition is tested",
                    "write the condition outside the formula",
                )
            }
            _ => return None,
        })
    })
}

fn repeats_a_late_call(arguments: Node<'_>) -> bool {
    let calls =
        arguments.descendants().filter(|it| it.is_list() && *it != arguments).filter_map(|list| {
            Some(
                list.previous()
                    .filter(|name| is_name(Some(name)) && list.parent() == name.parent())?
                    .text(),
            )
            .zip(Some(list.text()))
        });
    let mut seen = hashbrown::HashSet::new();
    calls.take(1000).any(|call| !seen.insert(call))
}
