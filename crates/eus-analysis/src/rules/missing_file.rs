use crate::Finding;
use crate::facts::Load;
use crate::project::Loaded;
use crate::view::View;

rule! {
    /// A file that is loaded, and that the linter cannot find.
    ///
    /// Such a file may define anything, so the rules about unknown names then report little but
    /// typos, in every file that is loaded with it. Turn this rule on to see what to add to `paths`
    /// in `eusread.toml`. It is off because ROS generates and installs many of the files that
    /// scripts load.
    ///
    /// ```lisp
    /// (load "package://lab/euslisp/gripper.l")
    /// ```
    "missing-file", Off, Some(find)
}

fn find(view: &View<'_>) -> Vec<Finding> {
    let check = |(load, loaded): (&Load, &Loaded)| {
        let help = match loaded {
            Loaded::Absent => "its package is there, without such a file",
            Loaded::Unknown => {
                "add its folder to `paths` in eusread.toml, or its package to ROS_PACKAGE_PATH"
            }
            _ => return None,
        };
        let message =
            format!("`{}` is not found", eus_reader::escaped(load.file.as_ref()?.as_bytes()));
        Some(Finding::new(RULE.code, view.node(load.node).span(), message).with_help(help))
    };
    view.project.loads(view.file).filter_map(check).collect()
}
