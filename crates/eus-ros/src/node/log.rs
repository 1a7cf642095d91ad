//! Logging, to the console and to `/rosout`.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use eus_runtime::eus_reader::escaped;
use parking_lot::Mutex;

use super::Clock;
use crate::types::Stamp;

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

type Rosout = dyn Fn(Level, &[u8]) + Send + Sync;

pub(crate) struct Log {
    pub(crate) clock: Arc<Clock>,
    /// From `ROSCONSOLE_FORMAT`.
    pub(crate) format: OnceLock<String>,
    levels: Mutex<BTreeMap<String, Level>>,
    node_name: OnceLock<String>,
    rosout: OnceLock<Box<Rosout>>,
}

impl Default for Log {
    fn default() -> Log {
        let levels = Mutex::new([("ros".into(), Level::Info)].into());
        Log {
            clock: Arc::default(),
            format: OnceLock::new(),
            levels,
            node_name: OnceLock::new(),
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

    /// From now on, entries have the node's name.
    pub(crate) fn name_node(&self, name: &str) {
        self.node_name.get_or_init(|| name.into());
    }

    /// From now on, entries also go to `publish`.
    pub(crate) fn publish_with(&self, publish: impl Fn(Level, &[u8]) + Send + Sync + 'static) {
        self.rosout.get_or_init(|| Box::new(publish));
    }

    /// Publishes an entry, and gives its line for the console.
    pub(crate) fn record(&self, level: Level, text: &[u8]) -> Vec<u8> {
        if let Some(publish) = self.rosout.get() {
            publish(level, text);
        }
        self.console_line(self.node_name.get().map_or("", String::as_str), level, text)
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

    /// Each logger, with its level.
    pub(crate) fn levels(&self) -> BTreeMap<String, Level> {
        let mut levels = self.levels.lock().clone();
        levels.insert(LOGGER.into(), self.own_level());
        levels
    }
}

/// The logger and the level of `log4j.logger.NAME=LEVEL`, where appenders may follow.
fn level_setting(line: &str) -> Option<(&str, Level)> {
    let (logger, value) = line.strip_prefix("log4j.logger.")?.split_once('=')?;
    let level = Level::named(value.split(',').next()?.trim())?;
    Some((logger.trim(), level))
}
