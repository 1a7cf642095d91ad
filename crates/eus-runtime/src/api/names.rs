//! Symbols and keywords, as Rust holds them.

use std::fmt;

/// A Lisp symbol, named as it is written: `"rarm"`, `"geo::body"`.
///
/// ```
/// use eus_runtime::{Runtime, Symbol};
///
/// let head: Symbol = Runtime::new().call("car", (vec![Symbol::new("Rarm")],))?;
/// assert_eq!(head.name(), "rarm");
/// # Ok::<(), eus_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(String);

/// A Lisp keyword. A string never is one.
///
/// ```
/// use eus_runtime::nalgebra::{Isometry3, Vector3};
/// use eus_runtime::{Keyword, Runtime};
///
/// let arguments = (Keyword::new("pos"), Vector3::new(0.0, 0.0, 5.0));
/// let pose: Isometry3<f64> = Runtime::new().call("make-coords", arguments)?;
/// assert_eq!(pose.translation.z, 5.0);
/// # Ok::<(), eus_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Keyword(String);

/// Lower case, but for what stands between bars.
fn folded(name: &str) -> String {
    if name.contains('|') { name.into() } else { name.to_ascii_lowercase() }
}

impl Symbol {
    /// Case matters only between `|` and `|`.
    pub fn new(name: &str) -> Self {
        Symbol(folded(name))
    }

    /// The name as Lisp prints it.
    pub fn name(&self) -> &str {
        &self.0
    }
}

impl Keyword {
    /// The colon may be left out. Case matters only between `|` and `|`.
    pub fn new(name: &str) -> Self {
        Keyword(folded(name.strip_prefix(':').unwrap_or(name)))
    }

    /// The name as Lisp prints it, without the colon.
    pub fn name(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Display for Keyword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, ":{}", self.0)
    }
}
