//! Findings as GitHub's annotations and as SARIF 2.1.0.

use std::collections::BTreeSet;
use std::path::Path;

use eus_analysis::Rule;
use serde_json::{Value, json};

use super::{Finding, Place};

fn sentence(finding: &Finding) -> String {
    match &finding.help {
        Some(help) => format!("{}; {help}", finding.message),
        None => finding.message.clone(),
    }
}

/// A workflow command, with its final newline.
pub(crate) fn github(file: &str, finding: &Finding) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let file = data(file.trim_start_matches("./")).replace(':', "%3A").replace(',', "%2C");
    let Finding { code, place: Place { line, column, .. }, .. } = finding;
    format!(
        "::{} file={file},line={line},col={column},title={code}::{}\n",
        finding.level(),
        data(&sentence(finding))
    )
}

/// A path as a URI, or as a relative reference if it is relative.
pub(crate) fn uri(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => {
            char::from(byte).into()
        }
        _ => format!("%{byte:02X}"),
    };
    let bytes = path.strip_prefix(".").unwrap_or(path).as_os_str().as_encoded_bytes();
    let scheme = if path.is_absolute() { "file://" } else { "" };
    scheme.to_owned() + &bytes.iter().map(escaped).collect::<String>()
}

/// In SARIF, braces mark placeholders and `[a](b)` is a link.
fn literal(text: &str) -> String {
    let text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
    } else {
        text
    }
}

fn sarif_rule(rule: &Rule) -> Value {
    let page = literal(&rule.explanation());
    json!({
        "id": rule.code(),
        "shortDescription": {"text": literal(rule.summary())},
        "help": {"text": page, "markdown": page},
    })
}

fn sarif_location(file: &Path, place: &Place) -> Value {
    json!({
        "artifactLocation": {"uri": uri(file)},
        "region": {"startLine": place.line, "startColumn": place.column},
    })
}

fn sarif_result(file: &Path, finding: &Finding) -> Value {
    let mut related = Vec::new();
    for (id, (role, place)) in finding.related.iter().enumerate() {
        related.push(json!({
            "id": id,
            "message": {"text": literal(role)},
            "physicalLocation": sarif_location(file, place),
        }));
    }
    json!({
        "ruleId": finding.code,
        "level": finding.level(),
        "message": {"text": literal(&sentence(finding))},
        "locations": [{"physicalLocation": sarif_location(file, &finding.place)}],
        "relatedLocations": related,
    })
}

pub(crate) fn sarif<'a>(findings: impl Iterator<Item = (&'a Path, &'a Finding)> + Clone) -> Value {
    let codes: BTreeSet<_> = findings.clone().map(|(_, finding)| finding.code).collect();
    let results: Vec<_> = findings.map(|(file, finding)| sarif_result(file, finding)).collect();
    let rules: Vec<_> =
        codes.into_iter().filter_map(|code| Rule::named(code).ok()).map(sarif_rule).collect();
    let version = env!("CARGO_PKG_VERSION");
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "eusread", "version": version, "rules": rules}},
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}
