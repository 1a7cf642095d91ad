use crate::Finding;
use crate::view::View;

rule! {
    /// A selector that a message's field takes as its new value.
    ///
    /// A field that holds a message hands further selectors on. One that holds a time, a number or
    /// a string does not, so the selector overwrites it in silence.
    ///
    /// ```lisp
    /// (defun age () (send (instance std_msgs::header :init) :stamp :to-sec))
    /// ```
    ///
    /// Write instead:
    ///
    /// ```lisp
    /// (defun age () (send (send (instance std_msgs::header :init) :stamp) :to-sec))
    /// ```
    "selector-as-value", Error, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    view.field_findings(RULE.code).collect()
}
