//! What needs no master: messages, packages, times and tf's tree.

mod frames;
mod messages;
mod packages;
mod vocabulary;

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use eus_ros::Ros;
use eus_runtime::{Error, Object, Runtime};

/// Ours, so that no test depends on what is installed.
const STANDARD: [(&str, &str); 5] = [
    ("std_msgs/msg/Header.msg", "uint32 seq\ntime stamp\nstring frame_id\n"),
    ("std_msgs/msg/String.msg", "string data\n"),
    ("geometry_msgs/msg/Point.msg", "float64 x\nfloat64 y\nfloat64 z\n"),
    ("actionlib_msgs/msg/GoalID.msg", "time stamp\nstring id\n"),
    ("actionlib_msgs/msg/GoalStatus.msg", "GoalID goal_id\nuint8 status\nstring text\n"),
];

#[derive(Clone, Default)]
struct Console(Rc<RefCell<Vec<u8>>>);

impl std::io::Write for Console {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// A runtime whose package path has `files`, and then `lab_msgs`.
struct Lab {
    lisp: Runtime,
    folder: tempfile::TempDir,
    console: Console,
}

impl Lab {
    fn with(files: &[(&str, &str)]) -> Lab {
        let mut lab = Lab {
            lisp: Runtime::new(),
            folder: tempfile::tempdir().unwrap(),
            console: Console::default(),
        };
        STANDARD.iter().chain(files).for_each(|(name, text)| lab.write(name, text));
        lab.lisp.extend(Ros::new());
        lab.lisp.set_output(lab.console.clone());
        lab.lisp.set_error_output(lab.console.clone());
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/ros");
        lab.set_variable(
            "ROS_PACKAGE_PATH",
            &format!("{}:{}", lab.folder.path().display(), fixtures.display()),
        );
        lab.set_variable("CMAKE_PREFIX_PATH", "");
        lab
    }

    fn set_variable(&mut self, name: &str, value: &str) {
        self.lisp.call::<()>("unix:putenv", (format!("{name}={value}"),)).unwrap();
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    fn shown(&mut self, code: &str) -> String {
        let value: Object = self.lisp.eval(code).unwrap();
        String::from_utf8_lossy(&self.lisp.print(&value).unwrap()).into()
    }

    fn failure(&mut self, code: &str) -> Error {
        self.lisp.eval::<()>(code).expect_err(code)
    }

    fn logged(&self) -> String {
        String::from_utf8(self.console.0.take()).unwrap()
    }

    #[track_caller]
    fn assert_rows(&mut self, rows: &[(&str, &str)]) {
        rows.iter().for_each(|(code, value)| assert_eq!(self.shown(code), *value, "{code}"));
    }
}
