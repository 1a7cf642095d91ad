//! The one rule for "did you mean".

/// Longer names are not compared, since that takes the square of their length.
pub const LONGEST_NAME: usize = 80;
const MOST_EDITS: usize = 3;

/// How many letters are added, dropped, changed or swapped, if so few that `written` may be a slip
/// for `meant`. That is about one in four.
///
/// ```
/// use eus_support::spelling::slips;
///
/// assert_eq!(slips(b"worldpso", b"worldpos"), Some(1));
/// assert_eq!(slips(b"arm", b"leg"), None);
/// ```
pub fn slips(written: &[u8], meant: &[u8]) -> Option<usize> {
    let allowed = written.len().saturating_sub(1).div_ceil(4).min(MOST_EDITS);
    if written.len() > LONGEST_NAME || written.len().abs_diff(meant.len()) > allowed {
        return None;
    }
    let written = String::from_utf8_lossy(written);
    let distance = strsim::osa_distance(&written, &String::from_utf8_lossy(meant));
    if distance <= allowed { Some(distance) } else { None }
}

/// The other name that is most like `written`, if any is near. Of equals, the first.
///
/// ```
/// let meant = eus_support::spelling::nearest("elbwo", ["wrist", "elbow"]);
/// assert_eq!(meant, Some("elbow"));
/// ```
pub fn nearest<T: AsRef<str>>(written: &str, names: impl IntoIterator<Item = T>) -> Option<T> {
    let near = names.into_iter().filter(|name| name.as_ref() != written).filter_map(|name| {
        let slips = slips(written.as_bytes(), name.as_ref().as_bytes())?;
        Some((slips, name))
    });
    near.min_by_key(|(slips, _)| *slips).map(|(_, name)| name)
}
