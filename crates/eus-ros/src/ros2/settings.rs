//! What the command line and the environment say about a node.

use std::collections::HashMap;

use eus_runtime::eus_reader::excerpt;

use super::parameter_files::{read_file, read_value};
use super::parameter_values::{Values, flatten};
use crate::node::{Error, Level, Names, Result};
use crate::types::Stamp;

/// A higher one would need ports beyond 65535.
const HIGHEST_DOMAIN: u16 = 232;

pub(crate) struct Settings {
    pub(crate) names: Names,
    pub(super) domain: u16,
    /// Whether it keeps to the loopback.
    pub(super) is_local: bool,
    pub(super) parameters: Values,
    pub(super) level: Option<Level>,
    pub(super) has_rosout: bool,
    /// What was asked for, and has no effect.
    pub(super) ignored: Vec<String>,
}

#[derive(Default)]
struct Arguments<'a> {
    remappings: Vec<Rule<'a>>,
    /// In order, since a later one wins.
    parameters: Vec<ParameterSource<'a>>,
    level: Option<Level>,
    is_rosout_disabled: bool,
    ignored: Vec<String>,
}

/// `node:from:=to`, where the node may be left out.
struct Rule<'a> {
    node: Option<&'a str>,
    from: &'a str,
    to: &'a str,
}

enum ParameterSource<'a> {
    Rule(Rule<'a>),
    File(&'a str),
}

impl<'a> Rule<'a> {
    fn parse(word: &'a str) -> Result<Rule<'a>> {
        let Some((left, to)) = word.split_once(":=") else {
            let found = excerpt(word);
            return Err(Error::Invalid(format!(
                "expected NAME:=VALUE in --ros-args, found `{found}`"
            )));
        };
        Ok(match left.split_once(':') {
            Some((node, from)) => Rule { node: Some(node), from, to },
            None => Rule { node: None, from: left, to },
        })
    }

    fn is_for(&self, node: &str) -> bool {
        self.node.is_none_or(|wanted| wanted == node)
    }
}

impl<'a> Arguments<'a> {
    /// Outside `--ros-args`, the words of ROS 1 keep their meaning.
    fn parse(words: &'a [String]) -> Result<Arguments<'a>> {
        let mut arguments = Arguments::default();
        let mut is_for_ros = false;
        let mut words = words.iter().map(String::as_str);
        while let Some(word) = words.next() {
            match word {
                "--ros-args" => is_for_ros = true,
                "--" => is_for_ros = false,
                flag if is_for_ros => arguments.take_flag(flag, &mut words)?,
                pair if pair.contains(":=") && !pair.starts_with('(') => {
                    let rule = Rule::parse(pair)?;
                    match rule.from.strip_prefix('_') {
                        Some(from) if !from.starts_with('_') => {
                            arguments.parameters.push(ParameterSource::Rule(Rule { from, ..rule }));
                        }
                        _ => arguments.remappings.push(rule),
                    }
                }
                _ => {}
            }
        }
        Ok(arguments)
    }

    fn take_flag(&mut self, flag: &str, words: &mut impl Iterator<Item = &'a str>) -> Result<()> {
        let mut value = || words.next().ok_or(Error::Invalid(format!("{flag} needs a value")));
        match flag {
            "-r" | "--remap" => self.remappings.push(Rule::parse(value()?)?),
            "-p" | "--param" => self.parameters.push(ParameterSource::Rule(Rule::parse(value()?)?)),
            "--params-file" => self.parameters.push(ParameterSource::File(value()?)),
            "--log-level" => match value()? {
                of_logger if of_logger.contains(":=") => {
                    self.ignored.push(format!("{flag} {}", excerpt(of_logger)));
                }
                name => {
                    let rule = "--log-level takes debug, info, warn, error or fatal";
                    self.level = Some(Level::named(name).ok_or(Error::Invalid(rule.into()))?);
                }
            },
            "--disable-rosout-logs" => self.is_rosout_disabled = true,
            "--enable-rosout-logs" => self.is_rosout_disabled = false,
            "--enable-stdout-logs" | "--disable-external-lib-logs" => {}
            "--disable-stdout-logs" | "--enable-external-lib-logs" => {
                self.ignored.push(flag.into())
            }
            "-e" | "--enclave" | "--log-config-file" | "--log-file-name" => {
                self.ignored.push(format!("{flag} {}", excerpt(value()?)));
            }
            _ => {
                let advice = "it takes -r, -p, --params-file and --log-level, and ends at `--`";
                let found = excerpt(flag);
                return Err(Error::Invalid(format!("--ros-args has no `{found}`: {advice}")));
            }
        }
        Ok(())
    }

    /// The first rule for one of `keys` counts.
    fn given(&self, node: &str, keys: &[&str]) -> Option<String> {
        let is_wanted = |rule: &&Rule<'_>| rule.is_for(node) && keys.contains(&rule.from);
        self.remappings.iter().find(is_wanted).map(|rule| rule.to.into())
    }

    fn parameters(&self, name: &str, full_name: &str) -> Result<Values> {
        let mut values = Values::new();
        for source in &self.parameters {
            match source {
                ParameterSource::File(path) => read_file(path, full_name, &mut values)?,
                ParameterSource::Rule(rule) if rule.is_for(name) => {
                    let faulty = |cause| format!("the parameter {}: {cause}", excerpt(rule.from));
                    let value = read_value(rule.to).map_err(faulty).map_err(Error::Invalid)?;
                    flatten(&rule.from.replace('/', "."), value, &mut values)?;
                }
                ParameterSource::Rule(_) => {}
            }
        }
        Ok(values)
    }
}

impl Settings {
    pub(crate) fn new(
        name: &str,
        is_anonymous: bool,
        words: &[String],
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Settings> {
        let variable = |key: &str| variable(key).filter(|value| !value.is_empty());
        if variable("ROS_SECURITY_ENABLE").as_deref() == Some("true") {
            let cause = "ROS_SECURITY_ENABLE is set, but this node has no DDS security";
            return Err(Error::Invalid(cause.into()));
        }
        let mut arguments = Arguments::parse(words)?;
        if variable("ROS_STATIC_PEERS").is_some() {
            arguments.ignored.push("ROS_STATIC_PEERS".into());
        }

        let renamed = arguments.given(name, &["__node", "__name"]);
        let name = renamed.as_deref().unwrap_or(name);
        let unique_name = if is_anonymous && renamed.is_none() {
            format!("{name}_{}", Stamp::of_wall_clock().nanoseconds)
        } else {
            name.into()
        };
        let namespace = arguments.given(name, &["__ns"]).or_else(|| variable("ROS_NAMESPACE"));
        let mut remappings = HashMap::new();
        for rule in arguments.remappings.iter().filter(|rule| rule.is_for(name)) {
            remappings.entry(rule.from.into()).or_insert(rule.to.into());
        }
        let names = Names::new(&namespace.unwrap_or_default(), &unique_name, &remappings)?;
        // A file cannot know the number in an anonymous name.
        let parameters = arguments.parameters(name, &format!("{}/{name}", names.namespace()))?;

        Ok(Settings {
            names,
            domain: domain(variable("ROS_DOMAIN_ID"))?,
            is_local: is_local(variable)?,
            parameters,
            level: arguments.level,
            has_rosout: !arguments.is_rosout_disabled,
            ignored: arguments.ignored,
        })
    }
}

fn domain(text: Option<String>) -> Result<u16> {
    let Some(text) = text else { return Ok(0) };
    match text.trim().parse() {
        Ok(id @ ..=HIGHEST_DOMAIN) => Ok(id),
        _ => {
            let found = excerpt(&text);
            let rule = format!("a number from 0 to {HIGHEST_DOMAIN}");
            Err(Error::Invalid(format!("ROS_DOMAIN_ID is `{found}`, and must be {rule}")))
        }
    }
}

fn is_local(variable: impl Fn(&str) -> Option<String>) -> Result<bool> {
    match variable("ROS_AUTOMATIC_DISCOVERY_RANGE").as_deref() {
        Some("LOCALHOST" | "OFF") => Ok(true),
        None | Some("SUBNET" | "SYSTEM_DEFAULT") => {
            Ok(variable("ROS_LOCALHOST_ONLY").is_some_and(|value| value != "0"))
        }
        Some(other) => Err(Error::Invalid(format!(
            "ROS_AUTOMATIC_DISCOVERY_RANGE is `{}`, and must be SUBNET, LOCALHOST, OFF or \
             SYSTEM_DEFAULT",
            excerpt(other)
        ))),
    }
}
