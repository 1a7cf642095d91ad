//! The rules, one to a file. The doc comment of each is its page of the manual.

use std::sync::LazyLock;

use eus_reader::excerpt;

use crate::project::spelling::nearest;
use crate::view::View;
use crate::{Finding, Level};

macro_rules! rule {
    ($(#[doc = $line:literal])* $code:literal, $level:ident, $find:expr) => {
        pub(crate) const RULE: super::Rule = super::Rule {
            code: $code,
            level: crate::Level::$level,
            example: "",
            page: concat!($($line, "\n"),*),
            find: $find,
        };
    };
}

mod argument_count;
mod callbacks;
mod cannot_differentiate;
mod changed_literal;
mod defined_twice;
mod fields;
mod fixed_tests;
mod format_string;
mod formula_differs;
mod keyword_slips;
mod letter_case;
mod limbs;
mod malformed_form;
mod merged_calls;
pub(crate) mod misplaced_bracket;
mod missing_file;
mod no_effect;
pub(crate) mod only_in_eusread;
mod selector_as_value;
pub(crate) mod stray_close;
mod unbound_local;
mod undefined_function;
mod undefined_variable;
mod unknown_block;
mod unknown_keyword;
mod unknown_package;
pub(crate) mod unknown_selector;
pub(crate) mod unportable_encoding;
mod unused_variable;
mod whole_division;
mod wording;

const RULES: [Rule; 22] = [
    argument_count::RULE,
    cannot_differentiate::RULE,
    changed_literal::RULE,
    defined_twice::RULE,
    format_string::RULE,
    formula_differs::RULE,
    malformed_form::RULE,
    misplaced_bracket::RULE,
    missing_file::RULE,
    no_effect::RULE,
    only_in_eusread::RULE,
    selector_as_value::RULE,
    stray_close::RULE,
    undefined_function::RULE,
    undefined_variable::RULE,
    unknown_block::RULE,
    unknown_keyword::RULE,
    unknown_package::RULE,
    unknown_selector::RULE,
    unportable_encoding::RULE,
    unused_variable::RULE,
    whole_division::RULE,
];

type Find = fn(&View<'_>) -> Vec<Finding>;

/// A kind of finding: a rule of `lint`, or a mistake of syntax.
///
/// ```
/// let rule = eus_analysis::Rule::named("unknown-block")?;
/// assert!(rule.summary().contains("`return-from`"));
/// # Ok::<(), eus_analysis::UnknownRule>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rule {
    code: &'static str,
    level: Level,
    /// Only a mistake of syntax has one here.
    example: &'static str,
    page: &'static str,
    pub(crate) find: Option<Find>,
}

/// No [`Rule`] has this code.
#[derive(Clone, Debug, thiserror::Error)]
#[error("no rule is named `{code}`{}", suggestion(*meant))]
pub struct UnknownRule {
    code: String,
    meant: Option<&'static str>,
}

fn suggestion(meant: Option<&str>) -> String {
    meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default()
}

impl Rule {
    /// The rules of `lint`, and then the mistakes of syntax.
    pub fn all() -> &'static [Rule] {
        static ALL: LazyLock<Vec<Rule>> = LazyLock::new(|| {
            // The table's first two lines are its head.
            let syntax = include_str!("syntax.md").lines().skip(2).filter_map(Rule::from_row);
            RULES.into_iter().chain(syntax).collect()
        });
        &ALL
    }

    /// A mistake of syntax, from its row of `syntax.md`.
    fn from_row(row: &'static str) -> Option<Rule> {
        let mut cells = row.strip_prefix("| `")?.strip_suffix(" |")?.split(" | ");
        let code = cells.next()?.strip_suffix('`')?;
        let level = if cells.next()?.starts_with('E') { Level::Error } else { Level::Warning };
        let example = cells.next()?;
        let page = cells.next()?;
        // The reader knows the side effects of the library alone.
        let find: Option<Find> =
            if code == merged_calls::CODE { Some(merged_calls::find) } else { None };
        Some(Rule { code, level, example, page, find })
    }

    /// The rule with this code.
    pub fn named(code: &str) -> Result<&'static Rule, UnknownRule> {
        let unknown = || UnknownRule {
            code: excerpt(code),
            meant: nearest(code, Rule::all().iter().map(Rule::code)),
        };
        Rule::all().iter().find(|rule| rule.code == code).ok_or_else(unknown)
    }

    /// Its name.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// How it is reported, unless the settings say otherwise.
    pub fn level(&self) -> Level {
        self.level
    }

    /// Whether [`check`](crate::check) reports it too.
    pub fn is_syntax(&self) -> bool {
        !self.example.is_empty()
    }

    /// What it finds, in one sentence.
    pub fn summary(&self) -> &'static str {
        self.page.lines().next().unwrap_or_default().trim()
    }

    /// Its page of the manual, in Markdown.
    pub fn explanation(&self) -> String {
        let level = match self.level {
            Level::Off => "Off by default",
            Level::Warning => "A warning",
            Level::Error => "An error",
        };
        let mut text = format!("# {}\n\n{level}.\n\n", self.code);
        for line in self.page.lines() {
            text += line.strip_prefix(' ').unwrap_or(line);
            text.push('\n');
        }
        if self.example.starts_with('`') {
            text += &format!("\nExample: {}\n", self.example.replace("\\|", "|"));
        }
        text
    }
}
