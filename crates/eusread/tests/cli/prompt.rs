//! The prompt, through a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::process::{Child, Command};

use nix::poll::{PollFd, PollFlags, poll};
use nix::pty::{Winsize, openpty};

struct Terminal {
    screen: File,
    child: Child,
    unseen: String,
    _home: tempfile::TempDir,
}

impl Terminal {
    fn open() -> Terminal {
        let pair = openpty(&Winsize { ws_row: 50, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 }, None)
            .unwrap();
        let (side, home) = (|| pair.slave.try_clone().unwrap(), tempfile::tempdir().unwrap());
        // Ctrl-C is a signal only on a process's own terminal.
        let mut command = Command::new("setsid");
        command
            .args(["--ctty", env!("CARGO_BIN_EXE_eusread"), "repl"])
            .stdin(side())
            .stdout(side())
            .stderr(side());
        let child = command
            .env("TERM", "xterm")
            .env("NO_COLOR", "1")
            .env("HOME", home.path())
            .spawn()
            .unwrap();
        let mut terminal =
            Terminal { screen: pair.master.into(), child, unseen: String::new(), _home: home };
        terminal.sees("eus> ");
        terminal
    }

    fn types(&mut self, keys: impl AsRef<[u8]>) -> &mut Self {
        self.screen.write_all(keys.as_ref()).unwrap();
        self
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        while !self.unseen.contains(text) {
            let is_ready =
                poll(&mut [PollFd::new(self.screen.as_fd(), PollFlags::POLLIN)], 60_000u16)
                    == Ok(1);
            let mut bytes = [0; 4096];
            let count = if is_ready { self.screen.read(&mut bytes).unwrap_or(0) } else { 0 };
            assert!(count > 0, "no {text:?} in {:?}", self.unseen);
            self.unseen += &String::from_utf8_lossy(&bytes[..count]);
        }
        self.unseen.drain(..self.unseen.find(text).unwrap() + text.len());
        self
    }

    #[track_caller]
    fn still_works(&mut self) {
        self.sees("eus> ").types("(* 6 7)\r").sees("42").sees("eus> ").types("\x04");
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn tab_completes_names_and_the_receivers_selectors() {
    let mut terminal = Terminal::open();
    terminal
        .types("(progn (setq *gripper* (make-cascoo\t :pos #f(1 2 3))) (+ 10 1))\r")
        .sees("11")
        .sees("eus> ");
    terminal.types("(send *gripp\t :worldp\t)\r").sees("#f(1.0 2.0 3.0)").still_works();
}

#[test]
fn a_continuation_is_indented_and_ctrl_d_drops_it() {
    let mut terminal = Terminal::open();
    terminal
        .types("(list 1\r")
        .sees(&format!("...  {}", " ".repeat(6)))
        .types("2)\r")
        .sees("(1 2)")
        .sees("eus> ");
    terminal.types("(when t\r").sees("...  ").types("\x04").sees("eus> ");
    terminal.types("\"open\r").sees("...  ").types("\x04").still_works();
}

#[test]
fn ctrl_c_ends_a_sleep_a_loop_and_a_wait_for_input() {
    for form in ["(unix:sleep 600)", "(loop)", "(read-line)", "(read)"] {
        let mut terminal = Terminal::open();
        terminal
            .types(format!("(progn (print (* 111 3)) (finish-output *standard-output*) {form})\r"))
            .sees("333");
        terminal.types("\x03\x03").sees("eus> ").types("(* 111 4)\r").sees("444").still_works();
    }
}

#[test]
fn text_that_is_not_utf_8_is_dropped() {
    Terminal::open().types(b"(list \xff").sees("not UTF-8").still_works();
}

#[test]
fn an_error_stops_in_place() {
    let mut terminal = Terminal::open();
    terminal
        .types("defun lift (height) (let ((goal (* 2 height))) (+ goal nil))\r")
        .sees("\nlift")
        .sees("eus> ");
    terminal
        .types("mapcar #'(lambda (step) (lift (1+ step))) '(20)\r")
        .sees("expected a number")
        .sees("E1-eus> ");
    terminal
        .types("+ goal heigh\t\r")
        .sees("63")
        .sees("E1-eus> ")
        .types("bt\r")
        .sees("0: lift")
        .sees("E1-eus> ");
    terminal
        .types("frame 1\r")
        .sees("E1-eus> ")
        .types("locals\r")
        .sees("step = 20")
        .sees("E1-eus> ");
    terminal.types("slip\r").sees("E2-eus> ").types("* step 100\r").sees("2000").sees("E2-eus> ");
    terminal.types("reset\r").still_works();
}

#[test]
fn piped_lines_are_calls_and_stop_only_when_asked() {
    let said = |flags: &[&str], input| super::eusread(&[&["repl"], flags].concat(), input).stdout;
    assert_eq!(
        said(&[], "list 1 (+ 1\n 1) ; two\n(setq list 3)\nlist\npi/2 1\n* **\n(car 1 2)\n5"),
        "(1 2)\n3\n3\n1.5708\n1\n1\n1\n5\n"
    );
    let input =
        "(defvar *g* 1)\n(let ((k 1) (*g* 2)) (break) (list k))\n(incf k *g*)\ncontinue\n*g*\n";
    assert_eq!(said(&["--debug"], input), "*g*\n3\n(3)\n1\n");
    let input = "(defun f (x) x)\npf f\n(defclass c)\n(defmethod c (:m () 1))\npp-method c :m\n";
    assert!(
        said(&[], input).contains("(lambda (x) x)\n") && said(&[], input).contains("(:m nil 1)\n")
    );
}

#[test]
fn timer_jobs_and_threads_run_while_the_prompt_waits() {
    let mut terminal = Terminal::open();
    let job = "(lambda () (if (= (incf ticks) 5) (print (* 111 4))))";
    terminal
        .types(format!("(setq ticks 0 *top-selector-interval* 0.01 *timer-job* '({job}))\r"))
        .sees("444");
    terminal
        .types("(sys:thread-no-wait #'(lambda () (unix:usleep 300000) (print (* 111 5))))\r")
        .sees("555");
    terminal
        .types("(push '(lambda () (car 1)) *timer-job*)\r")
        .sees("that fails is removed")
        .types("\r")
        .still_works();
}
