use super::wording::counted;
use crate::Finding;
use crate::facts::Site;
use crate::syntax::{Kind, Node};
use crate::view::{Call, View};

rule! {
    /// A format string that does not fit its arguments, or has a directive that EusLisp lacks.
    ///
    /// EusLisp stops if an argument is missing, and drops one that is left over. It knows
    /// `~a ~s ~d ~x ~o ~f ~e ~g ~c ~% ~& ~t ~~`, skips any other directive, and needs a width
    /// before a comma: `~,3f` prints `3f`.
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
    /// The rule also covers `error`, `warn`, `warning-message`, and `ros::ros-info` with its kin.
    /// It finds a directive in the name of a topic, a service or a parameter, and one that is given
    /// with its arguments to a function that does not format, such as `print` or `unix:mkdir`.
    "format-string", Warning, Some(find)
}

/// The functions of roseus whose first argument is the name of a topic, a service or a parameter.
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

/// Beside those of the package UNIX, the functions that take a text as it is.
const TAKERS_OF_TEXTS: &str = "intern load piped-fork pprint prin1 princ print probe-file \
    read-from-string require speak-en speak-jp";

fn find<'a>(view: &View<'a>) -> Vec<Finding> {
    let check_form = |form: Node<'a>, site| match form.head_symbol()? {
        "format" | "warning-message" => missing_first_argument(form).or_else(|| check(form, 2)),
        "warn" | "ros-debug" | "ros-info" | "ros-warn" | "ros-error" | "ros-fatal" => {
            check(form, 1)
        }
        "error" => check(form, 1),
        _ => unformatted_name(form).or_else(|| unformatted_text(view, form, site)),
    };
    view.forms().filter_map(|(form, facts)| check_form(form, facts.site)).collect()
}

fn found(node: Node<'_>, message: String, help: &str) -> Option<Finding> {
    Some(Finding::new(RULE.code, node.span(), message).with_help(help))
}

/// A name of ROS has a tilde only at its start, so a later one is a directive that nothing fills.
fn unformatted_name(form: Node<'_>) -> Option<Finding> {
    let head = form.item(0)?;
    if !TAKERS_OF_NAMES.contains(&head.symbol()?) || !head.is_qualified_by("ros") {
        return None;
    }
    let name = form.item(1)?;
    if arguments_needed(name.string()?.trim_start_matches('~')).ok()? == 0 {
        return None;
    }
    let message = format!("`{}` does not format its name", head.shown());
    found(name, message, "put it in a `format`, with `nil` before it and its arguments after it")
}

fn unformatted_text<'a>(view: &View<'a>, form: Node<'a>, site: Site) -> Option<Finding> {
    let head = form.item(0)?;
    let text = form.item(1)?;
    let needed = arguments_needed(&text.string()?).ok()?;
    let name = head.symbol()?;
    let takes_text =
        head.is_qualified_by("unix") || TAKERS_OF_TEXTS.split(' ').any(|known| known == name);
    if !takes_text || needed == 0 || form.items_from(2).len() < needed {
        return None;
    }
    // Another rule reports too many arguments.
    if Call::of(view, form, site).is_some_and(|call| call.mismatch().is_some()) {
        return None;
    }
    let message = format!("`{}` does not format its text", head.shown());
    found(text, message, "put it in a `format`, with `nil` before it and its arguments after it")
}

fn missing_first_argument(form: Node<'_>) -> Option<Finding> {
    let string = form.item(1).filter(|first| first.kind() == Kind::String)?;
    let message = format!("`{}` needs an argument before its string", form.item(0)?.shown());
    let help = match form.operator() {
        Some("format") => "write `t` before it to print, or `nil` to get a string",
        _ => "write the number of a colour before it",
    };
    found(string, message, help)
}

/// `position` is that of the control string.
fn check(form: Node<'_>, position: usize) -> Option<Finding> {
    let control = form.item(position)?;
    let text = control.string()?;
    let needed = match arguments_needed(&text) {
        Ok(needed) => needed,
        Err(UnknownDirective { written, help }) => {
            let shown = eus_reader::excerpt(written);
            return found(control, format!("EusLisp does not know the directive `{shown}`"), help);
        }
    };
    let given = form.items_from(position + 1).len();
    let message = format!("this string takes {}, and gets {given}", counted(needed, "argument"));
    if given < needed {
        return found(control, message, "add the argument, or drop its directive");
    }
    // `error` shows a further argument after its text.
    if form.operator() == Some("error") {
        return None;
    }
    let extra = form.item(position + 1 + needed)?;
    let is_printf_style = ["%s", "%d", "%f"].iter().any(|directive| text.contains(directive));
    let help = if is_printf_style {
        "directives start with `~`, as in `~a`"
    } else {
        "add a `~a` for this one, or drop it"
    };
    found(extra, message, help)
}

struct UnknownDirective<'a> {
    written: &'a str,
    help: &'static str,
}

fn arguments_needed(mut text: &str) -> Result<usize, UnknownDirective<'_>> {
    let is_parameter = |character| matches!(character, '0'..='9' | ',' | 'v' | 'V');
    let mut needed = 0;
    while let Some(tilde) = text.find('~') {
        let directive = &text[tilde..];
        let after = directive[1..].trim_start_matches(is_parameter);
        let parameters = &directive[1..directive.len() - after.len()];
        let letter = after.chars().next();
        text = &after[letter.map_or(0, char::len_utf8)..];
        let written = &directive[..directive.len() - text.len()];
        let unknown = |help| Err(UnknownDirective { written, help });
        if parameters.starts_with(',') {
            return unknown("write a width before the comma, as in `~0,3f`");
        }
        needed += parameters.matches(['v', 'V']).count();
        match letter.map(|letter| letter.to_ascii_lowercase()) {
            Some('a' | 's' | 'd' | 'x' | 'o' | 'f' | 'e' | 'g' | 'c') => needed += 1,
            Some('%' | '&' | 't' | '~' | '\n') => {}
            Some('.') => return unknown("a comma goes between width and precision, as in `~6,2f`"),
            _ => {
                return unknown(
                    "write `~a` for a value, `~%` for a new line, and `~~` for a tilde",
                );
            }
        }
    }
    Ok(needed)
}
