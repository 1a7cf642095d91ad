//! The selectors that ROS makes of a message's fields.

use std::path::Path;

use super::{FileId, Project};
use crate::{Document, Text};

/// The selectors of the fields in the text of a ROS `.msg`, `.srv` or `.action` file.
///
/// ```
/// assert_eq!(eus_analysis::message_fields("# A grip.\nfloat64 max_effort\nuint8 OPEN=1"), [":max_effort"]);
/// ```
pub fn message_fields(text: &str) -> Vec<String> {
    let lines = text.lines().filter_map(|line| line.split('#').next()).filter(|line| !line.contains('='));
    let fields = lines.filter_map(|line| line.split_whitespace().nth(1));
    let is_name = |field: &&str| field.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    fields.filter(is_name).map(|field| format!(":{}", field.to_ascii_lowercase())).collect()
}

impl Project {
    pub(crate) fn is_message(&self, file: FileId) -> bool {
        self.document(file).path().extension().is_some_and(|it| it == "msg" || it == "srv" || it == "action")
    }

    /// Makes the fields of a ROS `.msg`, `.srv` or `.action` file known as selectors.
    pub fn insert_message(&mut self, path: &Path, text: &str) {
        let methods: String = message_fields(text).iter().map(|field| format!(" ({field})")).collect();
        let text = Text::from(&*format!("(defmethod ros::message{methods})"));
        self.insert(Document::new(path, text, &self.settings));
    }
}
