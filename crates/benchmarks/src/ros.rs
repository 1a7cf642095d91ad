//! Nodes beside rospy and roscpp, on the loopback, with a master of our own.

use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::Result;
use crate::timing::{cells, median, median_times, print_header};

/// Debian's, which has ROS's modules.
const PYTHON: &str = "/usr/bin/python3";
const ROUNDS: usize = 5;

/// It is killed when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let Running(child) = self;
        if child.kill().is_ok() {
            _ = child.wait();
        }
    }
}

struct Rival {
    command: Vec<String>,
    /// What must run beside it.
    partner: Option<Vec<String>>,
}

struct Graph {
    port: u16,
    folder: tempfile::TempDir,
}

impl Graph {
    fn command(&self, words: &[String]) -> Command {
        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            .current_dir(&self.folder)
            .stdin(Stdio::null())
            .stderr(Stdio::null());
        command
            .env("ROS_MASTER_URI", format!("http://127.0.0.1:{}", self.port))
            .env("ROS_IP", "127.0.0.1");
        command
            .env("ROS_HOME", self.folder.path())
            .env_remove("ROS_HOSTNAME")
            .env_remove("DISPLAY");
        command
    }

    fn start(&self, words: &[String]) -> Result<Running> {
        Ok(Running(self.command(words).stdout(Stdio::null()).spawn()?))
    }

    /// The numbers on the last line that the command prints.
    fn numbers(&self, words: &[String]) -> Result<Vec<f64>> {
        let output = self.command(&[&["timeout".into(), "120".into()], words].concat()).output()?;
        let text = String::from_utf8(output.stdout)?;
        let line = match text.lines().last() {
            Some(line) if output.status.success() => line,
            _ => return Err(format!("{words:?} fails").into()),
        };
        Ok(line.split(' ').map(str::parse).collect::<std::result::Result<_, _>>()?)
    }

    /// The median of the seconds that each rival prints, as they take turns.
    fn race<const N: usize>(&self, rivals: [Rival; N]) -> Result<[f64; N]> {
        let mut times = [const { Vec::new() }; N];
        for _ in 0..ROUNDS {
            for (rival, times) in rivals.iter().zip(&mut times) {
                let _partner = match &rival.partner {
                    Some(partner) => Some(self.start(partner)?),
                    None => None,
                };
                times.push(self.numbers(&rival.command)?[0]);
            }
        }
        Ok(times.map(median))
    }
}

fn script(name: &str) -> String {
    format!("{}/scripts/ros/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn words(program: impl Into<PathBuf>, rest: &[&str]) -> Vec<String> {
    let mut words = vec![program.into().to_string_lossy().into_owned()];
    words.extend(rest.iter().map(|&word| word.to_owned()));
    words
}

fn roseus(eusread: &Path, file: &str, form: &str) -> Vec<String> {
    words(eusread, &["roseus", &script(file), form])
}

fn wait_for_master(port: u16) -> Result<()> {
    for _ in 0..300 {
        if TcpStream::connect(("127.0.0.1", port)).is_ok() {
            return Ok(());
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    Err("no master".into())
}

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let graph = Graph {
        port: TcpListener::bind("127.0.0.1:0")?.local_addr()?.port(),
        folder: tempfile::tempdir()?,
    };
    let _master = graph.start(&words("rosmaster", &["--core", "-p", &graph.port.to_string()]))?;
    wait_for_master(graph.port)?;
    serialization(&graph, eusread)?;
    exchange(&graph, eusread)?;
    start_and_endurance(&graph, eusread)
}

fn serialization(graph: &Graph, eusread: &Path) -> Result<()> {
    print_header(&["To bytes and back", "eusread", "rospy"]);
    for job in ["joint-states", "trajectories", "scans"] {
        let rivals = [
            roseus(eusread, "messages.l", &format!("(report #'job-{job})")),
            words(PYTHON, &[&script("messages.py"), job]),
        ];
        let times = graph.race(rivals.map(|command| Rival { command, partner: None }))?;
        println!("| {job} | {} |", cells(&times.map(Some)));
    }
    Ok(())
}

fn exchange(graph: &Graph, eusread: &Path) -> Result<()> {
    let roscpp = graph.folder.path().join("exchange");
    let build = format!(
        "c++ -O2 -o exchange {} $(pkg-config --cflags --libs roscpp)",
        script("exchange.cpp")
    );
    if !graph.command(&words("sh", &["-c", &build])).status()?.success() {
        return Err(
            "exchange.cpp does not build: it needs libroscpp-dev and libsensor-msgs-dev".into()
        );
    }
    println!();
    print_header(&["Between two nodes", "eusread", "rospy", "roscpp"]);
    for (size, count, window) in [(0, 10_000, 1), (1_000_000, 2000, 4)] {
        let numbers = [size, count, window].map(|number| number.to_string());
        let arguments = numbers.each_ref().map(String::as_str);
        let python = script("exchange.py");
        let times = graph.race([
            Rival {
                command: roseus(eusread, "exchange.l", &format!("(drive {})", numbers.join(" "))),
                partner: Some(roseus(eusread, "exchange.l", "(echo)")),
            },
            Rival {
                command: words(PYTHON, &[&[&*python], &arguments[..]].concat()),
                partner: Some(words(PYTHON, &[&python])),
            },
            Rival { command: words(&roscpp, &arguments), partner: Some(words(&roscpp, &[])) },
        ])?;
        if size == 0 {
            let figures = times.map(|time| format!("{:.0} µs", time * 1e6 / f64::from(count)));
            println!("| Round trip of a small message | {} |", figures.join(" | "));
        } else {
            let figures = times.map(|time| format!("{:.0} a second", f64::from(count) / time));
            println!("| Images of 1 MB | {} |", figures.join(" | "));
        }
    }
    Ok(())
}

fn start_and_endurance(graph: &Graph, eusread: &Path) -> Result<()> {
    let loads = [
        words(eusread, &["roseus", "(ros::roseus-add-msgs \"sensor_msgs\")"]),
        words("timeout", &["20", "irteusgl", "(exit 0)"]),
    ];
    let times = median_times(loads.each_ref().map(|words| -> crate::timing::Job<'_> {
        Box::new(|| graph.command(words).output().is_ok_and(|output| output.status.success()))
    }));
    println!("\nLoading `sensor_msgs` and leaving, and a bare `irteusgl`: {}.", cells(&times));
    let _ticks = graph.start(&roseus(eusread, "exchange.l", "(tick 1000 60000)"))?;
    let [lost, early, late] =
        graph.numbers(&roseus(eusread, "exchange.l", "(listen-to-ticks)"))?[..]
    else {
        return Err("no figures".into());
    };
    println!(
        "At 1 kHz for 60 s, {lost} messages are lost. \
         Memory is {:.1} MB after 6 s, and {:.1} MB at the end.",
        early / 1e3,
        late / 1e3
    );
    Ok(())
}
