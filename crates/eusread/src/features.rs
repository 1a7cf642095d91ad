//! Saying which cargo feature a build lacks.

use std::ffi::OsStr;

use eus_runtime::Fault;

use crate::{Status, report};

fn advice(feature: &str) -> String {
    format!(
        "this eusread was built without the feature `{feature}`; \
         build it with `--features {feature}`"
    )
}

/// Reports that `what` cannot be done.
pub(crate) fn missing(what: &str, feature: &str) -> Status {
    report::failure(&format_args!("{what} is not available: {}", advice(feature)))
}

/// The feature that a subcommand needs, if this build lacks it.
pub(crate) fn lacking_for(command: &OsStr) -> Option<&'static str> {
    match command.to_str()? {
        "lsp" if !cfg!(feature = "lsp") => Some("lsp"),
        "roseus" if !cfg!(feature = "ros") => Some("ros"),
        "export" | "import" if !cfg!(feature = "model") => Some("model"),
        _ => None,
    }
}

/// For a script that uses what the runtime alone does not have.
pub(crate) fn help_for(fault: &Fault) -> Option<String> {
    let Fault::Unsupported { topic, .. } = fault else { return None };
    match *topic {
        "foreign calls" if cfg!(feature = "foreign") => Some(
            "`load-foreign` loads a plain C library, \
             but nothing loads one that is built against EusLisp"
                .into(),
        ),
        "foreign calls" => Some(advice("foreign")),
        "windows and OpenGL" if !cfg!(feature = "view") => Some(advice("view")),
        _ => None,
    }
}

/// Stands in for the functions that read URDF, YAML and JSON.
#[cfg(not(feature = "model"))]
pub(crate) struct NoImporter;

#[cfg(not(feature = "model"))]
mod no_importer {
    use eus_runtime::extension::{Extension, Lisp, Need, Raised, Result};

    impl Extension for super::NoImporter {
        fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
            let Need::Package("EUSREAD") = need else { return Ok(false) };
            if lisp.is_portable() {
                return Ok(false);
            }
            for name in ["load-urdf", "parse-urdf", "read-yaml", "read-json"] {
                lisp.define_function(&format!("eusread::{name}"), 0..=usize::MAX, |_, _| {
                    let refusal = Raised::new("unsupported", "URDF, YAML and JSON cannot be read");
                    Err(refusal.with_help(super::advice("model")))
                })?;
            }
            Ok(true)
        }
    }
}
