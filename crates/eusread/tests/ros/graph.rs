//! A master of our own on a free port, and the processes around it.

use std::fs::{self, File};
use std::net::{TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

/// Spins until the form holds.
const AWAIT: &str =
    "(defmacro await (test) `(while (not ,test) (ros::spin-once) (unix:usleep 2000)))";

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/ros").join(name)
}

#[track_caller]
pub fn eventually<T>(what: impl Fn() -> String, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(90), "waited in vain: {}", what());
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// It is killed, with its children, when it is dropped.
pub struct Process {
    child: Child,
    files: [PathBuf; 2],
}

impl Process {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn output(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.files[0]).unwrap()).into()
    }

    pub fn errors(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.files[1]).unwrap()).into()
    }

    /// The output without the log.
    pub fn printed(&self) -> String {
        Vec::from_iter(self.output().lines().filter(|line| !line.starts_with("[ INFO]"))).join("\n")
    }

    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        let all = || self.output() + &self.errors();
        eventually(|| format!("{text:?} in {}", all()), || all().contains(text).then_some(self))
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.id() as i32), signal).unwrap();
    }

    #[track_caller]
    pub fn status(&mut self) -> Option<i32> {
        let errors = self.files[1].clone();
        eventually(
            || format!("the end, after {:?}", fs::read_to_string(&errors)),
            || self.child.try_wait().unwrap(),
        )
        .code()
    }

    #[track_caller]
    pub fn succeeds(mut self) -> String {
        assert_eq!(self.status(), Some(0), "{}{}", self.output(), self.errors());
        self.printed()
    }

    pub fn count(&self, folder: &str) -> usize {
        fs::read_dir(format!("/proc/{}/{folder}", self.id())).unwrap().count()
    }

    pub fn megabytes(&self) -> usize {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<usize>().unwrap() / 1000
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = killpg(Pid::from_raw(self.id() as i32), Signal::SIGKILL);
        _ = self.child.wait();
    }
}

pub struct Graph {
    master: Option<Process>,
    pub port: u16,
    folder: tempfile::TempDir,
    started: AtomicUsize,
}

impl Graph {
    pub fn without_master() -> Graph {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let graph = Graph {
            master: None,
            port,
            folder: tempfile::tempdir().unwrap(),
            started: AtomicUsize::new(0),
        };
        fs::create_dir(graph.path("bin")).unwrap();
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_eusread"), graph.path("bin/roseus"))
            .unwrap();
        graph
    }

    pub fn new() -> Graph {
        let mut graph = Graph::without_master();
        graph.start_master();
        graph
    }

    pub fn start_master(&mut self) {
        self.master = Some(self.start(&["rosmaster", "--core", "-p", &self.port.to_string()]));
        eventually(|| "a master".into(), || TcpStream::connect(("127.0.0.1", self.port)).ok());
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn start(&self, words: &[&str]) -> Process {
        self.start_with(words, Stdio::null())
    }

    pub fn start_with(&self, words: &[&str], input: Stdio) -> Process {
        let number = self.started.fetch_add(1, Ordering::Relaxed);
        let files = ["out", "err"].map(|ending| self.path(&format!("{number}.{ending}")));
        let mut command = Command::new(words[0]);
        command
            .args(&words[1..])
            .current_dir(&self.folder)
            .process_group(0)
            .env_clear()
            .stdin(input);
        command
            .env("PATH", format!("{}:/usr/bin:/bin", self.path("bin").display()))
            .env("HOME", self.folder.path());
        command
            .env("ROS_IP", "127.0.0.1")
            .env("ROS_MASTER_URI", format!("http://127.0.0.1:{}", self.port));
        command.env(
            "ROS_PACKAGE_PATH",
            format!("{}:{}:/usr/share", self.path("src").display(), fixture("").display()),
        );
        command
            .env("PYTHONPATH", self.path("python"))
            .env("PYTHONUNBUFFERED", "1")
            .env("PYTHONDONTWRITEBYTECODE", "1");
        command
            .env("LANG", "C.UTF-8")
            .stdout(File::create(&files[0]).unwrap())
            .stderr(File::create(&files[1]).unwrap());
        Process { child: command.spawn().unwrap(), files }
    }

    #[track_caller]
    pub fn run(&self, words: &[&str]) -> String {
        self.start(words).succeeds()
    }

    /// Runs `code` in a node of this name.
    pub fn node(&self, name: &str, code: &str) -> Process {
        self.start(&[
            "roseus",
            AWAIT,
            &format!("(ros::roseus \"{name}\" :anonymous nil)"),
            &format!("(progn {code})"),
        ])
    }

    /// `peer.py`, with the classes that ROS's own generators make of `lab_msgs`.
    pub fn rospy_peer(&self) -> Process {
        let script = format!(
            "cp -r {0}/msg . && python3 /usr/lib/actionlib_msgs/genaction.py \
             {0}/action/Count.action -o msg
             known=\"-Ilab_msgs:msg $(for p in std geometry actionlib; do echo \
               -I${{p}}_msgs:/usr/share/${{p}}_msgs/msg; done)\"
             for kind in msg srv; do
               make=\"python3 /usr/lib/genpy/gen${{kind}}_py.py -p lab_msgs -o \
               python/lab_msgs/$kind\"
               $make $known $([ $kind = msg ] && echo msg/*.msg || echo {0}/srv/*.srv) && $make \
               --initpy
             done
             exec python3 {1}",
            fixture("lab_msgs").display(),
            fixture("peer.py").display()
        );
        let peer = self.start(&["sh", "-c", &script]);
        self.node("waiter", "(await (ros::has-param \"/peer/ready\"))").succeeds();
        peer
    }
}
