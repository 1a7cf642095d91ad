//! Logging, to the console and to `/rosout`.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock, Weak};

use eus_runtime::eus_reader::escaped;
use parking_lot::Mutex;

use super::publishing::Publication;
use super::{Clock, Node};
use crate::types::{Reader, Stamp, Truncated, Writer};

const LOGGER: &str = "ros.roseus";
const USUAL_FORMAT: &str = "[${severity}] [${time}]: ${message}";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Debug,
    Info,
    Warn,
    Error,
    Fatal,
}

impl Level {
    pub(crate) const ALL: [Level; 5] =
        [Level::Debug, Level::Info, Level::Warn, Level::Error, Level::Fatal];

    pub(crate) fn named(name: &str) -> Option<Level> {
        Level::ALL.into_iter().find(|level| level.name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Level::Debug => "DEBUG",
            Level::Info => "INFO",
            Level::Warn => "WARN",
            Level::Error => "ERROR",
            Level::Fatal => "FATAL",
        }
    }

    /// Warnings and worse go to the error output.
    pub(crate) fn goes_to_stderr(self) -> bool {
        self >= Level::Warn
    }

    /// The ANSI code of its colour, if it has one and goes to a terminal.
    fn colour(self) -> Option<u8> {
        const RED: u8 = 31;
        const GREEN: u8 = 32;
        const YELLOW: u8 = 33;
        let is_terminal = if self.goes_to_stderr() {
            io::stderr().is_terminal()
        } else {
            io::stdout().is_terminal()
        };
        if !is_terminal {
            return None;
        }
        match self {
            Level::Debug => Some(GREEN),
            Level::Info => None,
            Level::Warn => Some(YELLOW),
            Level::Error | Level::Fatal => Some(RED),
        }
    }
}

pub(crate) struct Log {
    pub(crate) clock: Arc<Clock>,
    /// From `ROSCONSOLE_FORMAT`.
    pub(crate) format: OnceLock<String>,
    levels: Mutex<BTreeMap<String, Level>>,
    pub(super) node: OnceLock<Weak<Node>>,
    pub(super) rosout: OnceLock<Arc<Publication>>,
}

impl Default for Log {
    fn default() -> Log {
        let levels = Mutex::new([("ros".into(), Level::Info)].into());
        Log {
            clock: Arc::default(),
            format: OnceLock::new(),
            levels,
            node: OnceLock::new(),
            rosout: OnceLock::new(),
        }
    }
}

impl Log {
    pub(crate) fn set_level(&self, logger: &str, level: Level) {
        self.levels.lock().insert(logger.into(), level);
    }

    pub(crate) fn shows(&self, level: Level) -> bool {
        level >= self.own_level()
    }

    /// A logger without a level has that of its parent.
    fn own_level(&self) -> Level {
        let levels = self.levels.lock();
        levels.get(LOGGER).or(levels.get("ros")).copied().unwrap_or(Level::Info)
    }

    /// Takes the levels from a file of rosconsole, and reports what else it says.
    pub(crate) fn read_configuration(&self, path: &Path) {
        let shown = escaped(path.as_os_str().as_encoded_bytes());
        let text = match fs::read(path) {
            Ok(bytes) => String::from_utf8_lossy(&bytes).into_owned(),
            Err(cause) => {
                let text = format!("cannot read ROSCONSOLE_CONFIG_FILE, {shown}: {cause}");
                return self.report(Level::Warn, &text);
            }
        };
        let mut levels = Vec::new();
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            if let Some(setting) = level_setting(line) {
                levels.push(setting);
            } else if !line.is_empty() && !line.starts_with(['#', '!']) {
                let rule = "only lines like `log4j.logger.ros=DEBUG` are obeyed";
                self.report(Level::Warn, &format!("{shown}:{number} is ignored: {rule}"));
            }
        }
        for (logger, level) in levels {
            self.set_level(logger, level);
        }
    }

    /// Publishes an entry, and gives its line for the console.
    pub(crate) fn record(&self, level: Level, text: &[u8]) -> Vec<u8> {
        let node = self.node.get().and_then(Weak::upgrade);
        if let Some(node) = &node {
            self.publish(node, level, text);
        }
        let name = node.as_ref().map_or("", |node| node.names.node());
        self.console_line(name, level, text)
    }

    /// Sends a `rosgraph_msgs/Log`.
    fn publish(&self, node: &Node, level: Level, text: &[u8]) {
        let Some(rosout) = self.rosout.get() else { return };
        let publications = node.published();
        let level_bit = 1 << level as u8;
        let mut entry = Writer::default();
        entry.header(self.clock.now(), "").bytes(&[level_bit]).text(node.names.node()).text(text);
        // No file, function or line.
        entry.text("").text("").number(0);
        entry.number(publications.len());
        for publication in &publications {
            entry.text(&publication.topic);
        }
        rosout.publish(&entry.buffer);
    }

    /// Fills in the `${token}`s of the format.
    fn console_line(&self, name: &str, level: Level, text: &[u8]) -> Vec<u8> {
        let wall = Stamp::of_wall_clock();
        let time = match self.clock.simulated() {
            Some(simulated) => format!("{wall}, {simulated}"),
            None => wall.to_string(),
        };
        let mut pieces = self.format.get().map_or(USUAL_FORMAT, String::as_str).split("${");
        let mut shown = Vec::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let (token, after) = piece.split_once('}').unwrap_or(("", piece));
            match token.split(':').next().unwrap_or_default() {
                "severity" => shown.extend(format!("{:>5}", level.name()).bytes()),
                "message" => shown.extend(text),
                "time" => shown.extend(time.bytes()),
                "walltime" => shown.extend(wall.to_string().bytes()),
                "node" => shown.extend(name.bytes()),
                "logger" => shown.extend(LOGGER.bytes()),
                _ => {}
            }
            shown.extend(after.bytes());
        }
        match level.colour() {
            Some(colour) => [format!("\x1b[{colour}m").as_bytes(), &shown, b"\x1b[0m\n"].concat(),
            None => [&shown[..], b"\n"].concat(),
        }
    }

    /// What the network has to say, from any thread. It goes to the error output of the process.
    pub(crate) fn report(&self, level: Level, text: &str) {
        if self.shows(level) {
            _ = io::stderr().write_all(&self.record(level, text.as_bytes()));
        }
    }

    /// The response of `~get_loggers`.
    pub(super) fn list(&self) -> Vec<u8> {
        let mut levels = self.levels.lock().clone();
        levels.insert(LOGGER.into(), self.own_level());
        let mut response = Writer::default();
        response.number(levels.len());
        for (logger, level) in levels.iter() {
            response.text(logger).text(level.name().to_lowercase());
        }
        response.buffer
    }

    /// Obeys a request to `~set_logger_level`.
    pub(super) fn configure(&self, request: &[u8]) -> Result<Vec<u8>, String> {
        let mut reader = Reader::new(request);
        let mut next = || reader.string().map_err(|Truncated| "the request is cut short");
        let logger = next()?;
        let name = next()?;
        let level = Level::named(&name);
        self.set_level(&logger, level.ok_or("the levels are debug, info, warn, error and fatal")?);
        Ok(Vec::new())
    }
}

/// The logger and the level of `log4j.logger.NAME=LEVEL`, where appenders may follow.
fn level_setting(line: &str) -> Option<(&str, Level)> {
    let (logger, value) = line.strip_prefix("log4j.logger.")?.split_once('=')?;
    let level = Level::named(value.split(',').next()?.trim())?;
    Some((logger.trim(), level))
}
