use super::wording::counted;
use crate::Finding;
use crate::syntax::{Kind, Node};
use crate::view::View;

rule! {
    /// A format string that does not fit its arguments, or has a directive that EusLisp lacks.
    ///
    /// EusLisp stops if an argument is missing, and drops one that is left over. It knows
    /// `~a ~s ~d ~x ~o ~f ~e ~g ~c ~% ~& ~t ~~`, skips any other directive, and needs a width before a
    /// comma: `~,3f` prints `3f`.
    ///
    /// ```lisp
    /// (format t "~,3f~%" 1.5)
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (format t "~0,3f~%" 1.5)
    /// ```
    ///
    /// The rule also covers `warn`, `warning-message`, and `ros::ros-info` with its kin, and finds a directive
    /// in the name of a topic, a service or a parameter.
    "format-string", Warning, Some(find)
}

const TAKERS_OF_NAMES: [&str; 9] = [
    "advertise",
    "advertise-service",
    "get-param",
    "has-param",
    "publish",
    "service-call",
    "set-param",
    "subscribe",
    "wait-for-service",
];

fn find(view: &View<'_>) -> Vec<Finding> {
    let control_position = |form: Node<'_>| match form.item(0)?.symbol()? {
        "format" | "warning-message" => Some(2),
        "warn" | "ros-debug" | "ros-info" | "ros-warn" | "ros-error" | "ros-fatal" => Some(1),
        _ => None,
    };
    let judge = |form| {
        control_position(form)
            .map_or_else(|| unformatted_name(form), |position| judge(form, position))
    };
    view.forms().filter_map(|(form, _)| judge(form)).collect()
}

/// A name of ROS has a tilde only at its start, so a later one is a directive that nothing fills in.
fn unformatted_name(form: Node<'_>) -> Option<Finding> {
    let (head, name) = (form.item(0)?, form.item(1)?);
    let takes_name = TAKERS_OF_NAMES.contains(&head.symbol()?) && &**head.qualifier()? == "ros";
    let has_directive = takes_name
        && arguments_needed(name.string()?.trim_start_matches('~')).is_ok_and(|it| it > 0);
    let finding = Finding::new(
        RULE.code,
        name.span(),
        format!("`{}` does not format its name", head.shown()),
    );
    has_directive.then(|| {
        finding.helped("put it in a `format`, with `nil` before it and its arguments after it")
    })
}

fn judge(form: Node<'_>, position: usize) -> Option<Finding> {
    let found = |node: Node<'_>, message: String| Finding::new(RULE.code, node.span(), message);
    if let Some(first) = form.item(1).filter(|first| position == 2 && first.kind() == Kind::String)
    {
        let help = match form.operator() {
            Some("format") => "write `t` before it to print, or `nil` to get a string",
            _ => "write the number of a colour before it",
        };
        return Some(
            found(
                first,
                format!("`{}` needs an argument before its string", form.item(0)?.shown()),
            )
            .helped(help),
        );
    }
    let control = form.item(position)?;
    let (text, given) = (control.string()?, form.items_from(position + 1).len());
    let needed = match arguments_needed(&text) {
        Ok(needed) => needed,
        Err((directive, help)) => {
            return Some(
                found(
                    control,
                    format!(
                        "EusLisp does not know the directive `{}`",
                        eus_reader::excerpt(directive)
                    ),
                )
                .helped(help),
            );
        }
    };
    let message = format!("this string takes {}, and gets {given}", counted(needed, "argument"));
    match form.item(position + 1 + needed) {
        _ if given < needed => {
            Some(found(control, message).helped("add the argument, or drop its directive"))
        }
        Some(extra) if text.contains("%s") || text.contains("%d") || text.contains("%f") => {
            Some(found(extra, message).helped("directives start with `~`, as in `~a`"))
        }
        extra => Some(found(extra?, message).helped("add a `~a` for this one, or drop it")),
    }
}

/// Or a directive that is not known, with advice.
fn arguments_needed(mut text: &str) -> Result<usize, (&str, &'static str)> {
    let mut needed = 0;
    while let Some(tilde) = text.find('~') {
        let directive = &text[tilde..];
        let after = directive[1..]
            .trim_start_matches(|it: char| it.is_ascii_digit() || matches!(it, ',' | 'v' | 'V'));
        let (parameters, letter) =
            (&directive[1..directive.len() - after.len()], after.chars().next());
        text = &after[letter.map_or(0, char::len_utf8)..];
        let written = &directive[..directive.len() - text.len()];
        needed += parameters.matches(['v', 'V']).count();
        match letter.map(|letter| letter.to_ascii_lowercase()) {
            _ if parameters.starts_with(',') => {
                return Err((written, "write a width before the comma, as in `~0,3f`"));
            }
            Some('a' | 's' | 'd' | 'x' | 'o' | 'f' | 'e' | 'g' | 'c') => needed += 1,
            Some('%' | '&' | 't' | '~' | '\n') => {}
            Some('.') => {
                return Err((written, "a comma goes between width and precision, as in `~6,2f`"));
            }
            _ => {
                return Err((
                    written,
                    "write `~a` for a value, `~%` for a new line, and `~~` for a tilde",
                ));
            }
        }
    }
    Ok(needed)
}
