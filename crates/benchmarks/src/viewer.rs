//! The live page in Chromium, and pictures beside irteusgl's under Xvfb.

#[path = "../../eusread/tests/cli/browser.rs"]
mod browser;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::Result;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/viewer.l");

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let mut browser = browser::Browser::start();
    let mut prompt = Command::new(eusread);
    prompt
        .args(["repl", "--view", "--no-open", SCRIPT])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut prompt = prompt.spawn()?;
    let mut input = prompt.stdin.take().ok_or("no pipe")?;
    let mut output = BufReader::new(prompt.stdout.take().ok_or("no pipe")?).lines();
    let mut say = |form: &str| -> Result<String> {
        writeln!(input, "{form}")?;
        Ok(output.next().ok_or("no answer")??)
    };
    say("(show (humanoid) \"robot\")")?;
    let mut notes = BufReader::new(prompt.stderr.take().ok_or("no pipe")?)
        .lines()
        .map_while(std::io::Result::ok);
    let address = notes.find_map(|line| line.strip_prefix("the viewer is at ").map(String::from));
    let tab = browser.open(&address.ok_or("no page")?);
    let mut wait = |text| {
        browser
            .wait_for(&tab, &format!("document.querySelector('#labels')?.textContent == '{text}'"))
    };
    wait("robot");
    println!(
        "With a page open, a humanoid's `:draw-objects` takes {:.2} ms.",
        say("(time-frames)")?.parse::<f64>()?
    );
    say("(null (setq *room* (furnished-room)))")?;
    let start = Instant::now();
    say("(show *room* \"room\")")?;
    wait("room");
    println!("The page shows a room {:.1} s after `objects`.", start.elapsed().as_secs_f64());
    drop(input);
    drop(browser);
    prompt.wait()?;

    let form = format!("(progn (load {SCRIPT:?}) (time-pictures) (exit))");
    let mut ours = Command::new(eusread);
    ours.args(["eval", &form]);
    let mut theirs = Command::new("xvfb-run");
    theirs.args(["-a", "-s", "-screen 0 1024x768x24", "timeout", "300", "irteusgl", &form]);
    for (name, command) in [("eusread", &mut ours), ("irteusgl", &mut theirs)] {
        let text = String::from_utf8(command.stdin(Stdio::null()).output()?.stdout)?;
        println!(
            "{name}: {}",
            text.lines().find(|line| line.starts_with("The first")).ok_or("no picture")?
        );
    }
    Ok(())
}
