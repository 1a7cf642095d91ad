//! The page in a user's hands: keys, fingers, and the end of a script.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};

use super::browser::Browser;
use super::{Folder, command, eusread};

const PICTURE: &str = "document.querySelector('canvas').toDataURL()";
const STATE: &str = "document.querySelector('#state')?.textContent";
const CUBE: &str = "(objects (list (setq cube (make-cube 100 100 100))))";

/// `eusread run` with a script.
struct Run {
    process: Child,
    folder: Folder,
}

impl Run {
    fn start(script: &str, flags: &[&str], input: Stdio, errors: Stdio) -> Run {
        let folder = Folder::with(&[("script.l", script)]);
        let mut command = command(&["run"]);
        command.args(flags).arg("script.l").current_dir(folder.path(""));
        Run { process: command.stdin(input).stderr(errors).spawn().unwrap(), folder }
    }

    /// Also gives the address of the page.
    fn viewed(script: &str, input: Stdio) -> (Run, String) {
        let mut run = Run::start(script, &["--view", "--no-open"], input, Stdio::piped());
        let address = line_after("the viewer is at ", run.process.stderr.as_mut().unwrap());
        (run, address)
    }

    fn wait_for(&mut self, text: &str) {
        line_after(text, self.process.stdout.as_mut().unwrap());
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// The rest of the next line that holds `text`. Nothing beyond that line is read.
fn line_after(text: &str, input: impl Read) -> String {
    for line in BufReader::with_capacity(1, input).lines() {
        if let Some((_, rest)) = line.unwrap().split_once(text) {
            return rest.trim().into();
        }
    }
    panic!("no line has {text:?}");
}

/// The picture, once all that is due has been drawn.
fn picture(browser: &mut Browser, tab: &str) -> Value {
    let drawn = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))";
    browser.ask(tab, "Runtime.evaluate", json!({"expression": drawn, "awaitPromise": true}));
    browser.wait_for(tab, PICTURE)
}

fn open_model(browser: &mut Browser, folder: &Folder) -> String {
    let page = folder.path("picker.html");
    let page = page.to_str().unwrap();
    assert_eq!(eusread(&["export", "fixtures/picker-robot.l", "-o", page], "").status, 0);
    let tab = browser.open(&format!("file://{page}"));
    browser.wait_for(&tab, "document.querySelector('#names option') != null");
    tab
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn the_keyboard_moves_the_camera_and_a_joint() {
    let folder = Folder::with(&[]);
    let mut browser = Browser::start();
    let tab = open_model(&mut browser, &folder);
    browser.press(&tab, "Tab");
    browser.press(&tab, "Tab");
    browser.wait_for(&tab, "document.activeElement.tagName == 'CANVAS'");
    let home = picture(&mut browser, &tab);
    let mut seen = vec![home.clone()];
    for key in ["ArrowLeft", "Shift+ArrowLeft", "ArrowUp", "+", "-"] {
        browser.press(&tab, key);
        let moved = picture(&mut browser, &tab);
        assert!(!seen.contains(&moved), "{key}");
        seen.push(moved);
        browser.press(&tab, "Home");
    }
    assert!(picture(&mut browser, &tab) == home);

    let link = browser.wait_for(&tab, "readData().links.findLast((l) => l.joint !== null).name");
    browser.press(&tab, "Shift+Tab");
    browser.ask(&tab, "Input.insertText", json!({"text": link}));
    browser.press(&tab, "Enter");
    assert_eq!(browser.wait_for(&tab, "document.querySelector('#picked').textContent"), link);
    browser.wait_for(&tab, "document.activeElement.matches('.chosen [type=range]')");
    browser.press(&tab, "Tab");
    browser.ask(&tab, "Input.insertText", json!({"text": "7"}));
    browser.press(&tab, "Enter");
    browser.wait_for(&tab, "Math.abs(document.querySelector('.chosen input').value - 7) < 1e-6");

    browser.wait_for(&tab, "document.querySelector('#find').focus() ?? true");
    browser.ask(&tab, "Input.insertText", json!({"text": "elbo"}));
    browser.press(&tab, "Enter");
    browser.wait_for(&tab, "document.activeElement.ariaLabel === 'elbow'");

    let before = picture(&mut browser, &tab);
    let context = "document.querySelector('canvas').getContext('webgl2')";
    let lose = format!("(window.loser = {context}.getExtension('WEBGL_lose_context'))");
    browser.wait_for(&tab, &format!("!{lose}.loseContext()"));
    browser.wait_for(&tab, "!document.querySelector('#lost').hidden");
    browser.wait_for(&tab, "!loser.restoreContext()");
    browser.wait_for(&tab, "document.querySelector('#lost').hidden");
    assert!(picture(&mut browser, &tab) == before);
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn a_finger_scrolls_the_sliders_and_only_sideways_moves_one() {
    const VALUES: &str = "[...document.querySelectorAll('aside input')].map((i) => i.value).join()";
    let folder = Folder::with(&[]);
    let mut browser = Browser::start();
    let tab = open_model(&mut browser, &folder);
    let phone = json!({"width": 390, "height": 700, "deviceScaleFactor": 1, "mobile": true});
    browser.ask(&tab, "Emulation.setDeviceMetricsOverride", phone);
    browser.ask(&tab, "Emulation.setTouchEmulationEnabled", json!({"enabled": true}));
    browser.wait_for(&tab, "document.querySelector('#hint').innerText.includes('fingers')");
    let swipe = |browser: &mut Browser, right: f64, down: f64| {
        let top = "document.querySelectorAll('.track')[1].getBoundingClientRect().top";
        let top = browser.wait_for(&tab, top).as_f64().unwrap();
        for step in 0..6 {
            let kind = if step == 0 { "touchStart" } else { "touchMove" };
            let step = f64::from(step);
            let finger = json!({"x": 60.0 + right * step, "y": top + 15.0 + down * step});
            let touch = json!({"type": kind, "touchPoints": [finger]});
            browser.ask(&tab, "Input.dispatchTouchEvent", touch);
        }
        let lift = json!({"type": "touchEnd", "touchPoints": []});
        browser.ask(&tab, "Input.dispatchTouchEvent", lift);
        picture(browser, &tab);
        browser.wait_for(&tab, VALUES)
    };
    let start = browser.wait_for(&tab, VALUES);
    let slid = swipe(&mut browser, 12.0, 0.0);
    assert_ne!(slid, start);
    assert_eq!(swipe(&mut browser, 1.0, -15.0), slid);
    browser.wait_for(&tab, "document.querySelector('aside').scrollTop > 0");
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn on_a_terminal_the_page_outlasts_an_error() {
    let mut browser = Browser::start();
    let pair = nix::pty::openpty(None, None).unwrap();
    let input = pair.slave.try_clone().unwrap();
    let script = format!("{CUBE} (error \"no grasp\")");
    let mut run = Run::start(&script, &["--view", "--no-open"], input.into(), pair.slave.into());
    let mut terminal = File::from(pair.master);
    let address = line_after("the viewer is at ", &terminal);
    line_after("no grasp", &terminal);
    line_after("Enter closes the viewer", &terminal);
    let tab = browser.open(&address);
    assert_eq!(browser.wait_for(&tab, STATE), "The script has failed: no grasp");
    browser.wait_for(&tab, "document.querySelector('#key').hidden");
    writeln!(terminal).unwrap();
    assert_eq!(run.process.wait().unwrap().code(), Some(1));
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn with_a_pipe_keys_reach_the_script_and_look_all_takes_the_camera_back() {
    let mut browser = Browser::start();
    let script = format!(
        "(defun pause (name) (do-until-key (print name) (finish-output) (unix:usleep 100000)))
         {CUBE} (pause 'first) (pause 'second) (send *irtviewer* :look-all)"
    );
    let (mut run, address) = Run::viewed(&script, Stdio::piped());
    let tab = browser.open(&address);
    browser.wait_for(&tab, "document.querySelector('#key')?.hidden === false");
    run.wait_for("first");
    browser.wait_for(&tab, "(key.focus(), key.click(), true)");
    run.wait_for("second");
    let home = picture(&mut browser, &tab);
    browser.press(&tab, "ArrowLeft");
    assert!(picture(&mut browser, &tab) != home);
    browser.press(&tab, "Escape");
    assert_eq!(browser.wait_for(&tab, STATE), "The script has ended.");
    assert!(picture(&mut browser, &tab) == home);
    assert!(run.process.wait().unwrap().success());
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn with_no_input_a_late_page_gets_the_last_scene_and_its_texture() {
    const RED_PIXELS: &str = "(() => {
        const copy = new OffscreenCanvas(32, 32).getContext('2d');
        copy.drawImage(document.querySelector('canvas'), 0, 0, 32, 32);
        const { data } = copy.getImageData(0, 0, 32, 32);
        return data.some((red, at) => at % 4 == 0 && red > 100 && data[at + 1] < 30);
    })()";
    let script = "(setq cube (make-cube 100 100 100))
        (setq red (instance image::color-image24 :init 1 1 (coerce '(255 0 0) string)))
        (dolist (face (send cube :faces))
          (send cube :paste-texture-to-face face :image red
                :tex-coords (list #f(0 0) #f(0 1) #f(1 1) #f(1 0))))
        (objects (list cube))
        (print 'over) (finish-output)";
    let mut browser = Browser::start();
    let (mut run, address) = Run::viewed(script, Stdio::null());
    run.wait_for("over");
    let tab = browser.open(&address);
    assert_eq!(browser.wait_for(&tab, STATE), "The script has ended.");
    assert!(run.process.wait().unwrap().success());
    browser.wait_for(&tab, RED_PIXELS);
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn with_no_input_a_loop_waits_for_a_key_in_the_page() {
    let mut browser = Browser::start();
    let script =
        format!("{CUBE} (do-until-key (print 'waiting) (finish-output) (unix:usleep 100000))");
    let (mut run, address) = Run::viewed(&script, Stdio::null());
    run.wait_for("waiting");
    let tab = browser.open(&address);
    browser.wait_for(&tab, "document.querySelector('#key')?.hidden === false");
    browser.press(&tab, "a");
    assert_eq!(browser.wait_for(&tab, STATE), "The script has ended.");
    assert!(run.process.wait().unwrap().success());
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_signal_leaves_a_recording_that_knows_whether_its_camera_was_aimed() {
    let aimed = "(make-irtviewer) (send *irtviewer* :look1 #f(0 0 0) 120 10)
        (send *irtviewer* :objects (list (make-cube 9 9 9))) (send *irtviewer* :draw-objects)";
    let stubborn = "(unix:signal unix::sigint #'(lambda (&rest all) (print 'caught)))";
    for (start, signals) in [(aimed, &[Signal::SIGTERM][..]), (stubborn, &[Signal::SIGINT; 2])] {
        let script =
            format!("{start} {CUBE} (loop (print 'drawn) (finish-output) (unix:usleep 100000))");
        let mut run = Run::start(&script, &["--record", "out.html"], Stdio::null(), Stdio::null());
        for &signal in signals {
            // Signals that come at once count as one.
            for _ in 0..5 {
                run.wait_for("drawn");
            }
            kill(Pid::from_raw(run.process.id() as i32), signal).unwrap();
        }
        assert!(!run.process.wait().unwrap().success());
        let page = std::fs::read_to_string(run.folder.path("out.html")).unwrap();
        assert_eq!(page.contains("\"aims\":1"), start == aimed);
    }
}
