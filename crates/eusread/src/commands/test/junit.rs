//! The results as JUnit XML.

use anstream::adapter::strip_str;

use super::results::{Case, Suite};

pub(super) fn document(suites: &[Suite]) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    for suite in suites {
        let file = escaped(&suite.file);
        let tests = suite.cases.len();
        let errors = suite.cases.iter().filter(|case| case.has_error).count();
        let failures = suite.cases.iter().filter(|case| case.has_failed()).count() - errors;
        let time: f64 = suite.cases.iter().map(|case| case.time.as_secs_f64()).sum();
        xml += &format!(
            "  <testsuite name=\"{file}\" tests=\"{tests}\" failures=\"{failures}\" \
             errors=\"{errors}\" time=\"{time:.3}\">\n"
        );
        for case in &suite.cases {
            xml += &test_case(case, &file);
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn test_case(case: &Case, file: &str) -> String {
    let name = escaped(&case.name);
    let time = case.time.as_secs_f64();
    let mut xml = format!("    <testcase name=\"{name}\" classname=\"{file}\" time=\"{time:.3}\"");
    let cause = if case.has_error { case.failures.last() } else { case.failures.first() };
    let Some(cause) = cause else { return xml + "/>\n" };

    let tag = if case.has_error { "error" } else { "failure" };
    let code = cause.code;
    let message = escaped(&cause.message);
    let details = escaped(strip_str(&case.details()).to_string().trim_end());
    xml += &format!(">\n      <{tag} type=\"{code}\" message=\"{message}\">{details}</{tag}>\n");
    if !case.output.is_empty() {
        xml += &format!("      <system-out>{}</system-out>\n", escaped(&case.output));
    }
    xml + "    </testcase>\n"
}

fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for character in text.chars() {
        match character {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '"' => xml += "&quot;",
            '\n' | '\t' => xml.push(character),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => xml.extend(character.escape_unicode()),
            _ => xml.push(character),
        }
    }
    xml
}
