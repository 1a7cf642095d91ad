//! `eusread roseus`.

use std::ffi::OsString;
use std::io;
use std::path::Path;

use eus_runtime::{Object, Runtime};

use super::profile::ProfileArgs;
use super::repl::{Prompt, PromptArgs};
use crate::Status;
use crate::report::conclude;

const ARGUMENTS: &str = "lisp::*eustop-argument*";
/// How `ros::roseus` marks a `NAME:=VALUE`.
const TAKEN_BY_ROS: &str = "(warning-message 1 \"ignore ";

/// Run ROS nodes as roseus does, and end in the prompt
#[derive(clap::Args)]
#[command(after_help = "A link to eusread that is named `roseus` is this command.")]
pub(crate) struct Args {
    #[command(flatten)]
    prompt: PromptArgs,
    #[command(flatten)]
    profile: ProfileArgs,
    /// Files to load and (forms) to evaluate, in order. NAME:=VALUE and all from --ros-args to --
    /// is for ROS, and -WORD for the script
    #[arg(
        value_name = "FILE|FORM|NAME:=VALUE",
        trailing_var_arg = true,
        allow_hyphen_values = true
    )]
    words: Vec<OsString>,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let is_launched =
        args.words.last().is_some_and(|word| word.as_encoded_bytes().starts_with(b"__log:="));
    let prompt = Prompt::open(&args.prompt, !is_launched)?;
    let profile = match args.profile.start(&mut prompt.runtime(), &args.words) {
        Ok(profile) => profile,
        Err(status) => return Ok(status),
    };
    prompt.runtime().extend(profile.clone());
    let outcome = run_words_and_prompt(prompt, args);
    let status = profile.finish();
    Ok(outcome?.max(status))
}

fn run_words_and_prompt(mut prompt: Prompt, args: &Args) -> io::Result<Status> {
    prompt.stop_at_errors(&args.prompt);
    let outcome = obey(&mut prompt.runtime(), &args.words);
    if let Err(error) = outcome {
        let is_fatal = prompt.runtime().get("lisp::*exit-on-fatal-error*").unwrap_or(true);
        if is_fatal || !prompt.is_terminal() {
            return Ok(conclude(&error));
        }
        prompt.survive(&error)?;
    }
    prompt.converse(&Vec::from_iter(args.words.iter().map(Into::into)))
}

/// A script may change the arguments that follow it, so each is looked up in its turn.
fn obey(runtime: &mut Runtime, words: &[OsString]) -> eus_runtime::Result<()> {
    let mut arguments = vec![OsString::from("roseus")];
    arguments.extend_from_slice(words);
    runtime.set(ARGUMENTS, arguments)?;
    runtime.get::<Object>("ros::*rosinfo*")?;
    let mut is_for_ros = false;
    for index in 1..=words.len() {
        let Some(word) = runtime.get::<Vec<Object>>(ARGUMENTS)?.into_iter().nth(index) else {
            break;
        };
        let text = runtime.with_lisp(|lisp| {
            let word = lisp.held(&word)?;
            Ok(lisp.bytes_mut(word)?.to_vec())
        })?;
        match String::from_utf8_lossy(&text) {
            mark if mark == "--ros-args" || mark == "--" => is_for_ros = mark != "--",
            _ if is_for_ros => {}
            taken if taken.starts_with(TAKEN_BY_ROS) => {}
            form if form.starts_with('(') => runtime.eval(&form)?,
            other if other.is_empty() || other.starts_with('-') => {}
            pair if pair.contains(":=") && !Path::new(&*pair).is_file() => {}
            _ => runtime.call("lisp:load", (&word,))?,
        }
    }
    Ok(())
}
