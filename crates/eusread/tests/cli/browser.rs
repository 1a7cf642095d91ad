//! Chromium, driven through its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

pub(crate) struct Browser {
    process: Child,
    answers: BufReader<ChildStdout>,
    asked: u32,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub(crate) fn start() -> Browser {
        let profile = tempfile::tempdir().unwrap();
        let line = "exec chromium --headless --no-sandbox --use-angle=swiftshader \
            --enable-unsafe-swiftshader --disable-background-networking --window-size=900,700 \
            --remote-debugging-pipe --user-data-dir=\"$0\" 3<&0 4>&1 >&2";
        let mut shell = Command::new("sh");
        shell
            .args(["-c", line])
            .arg(profile.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut process = shell.spawn().unwrap();
        Browser {
            answers: BufReader::new(process.stdout.take().unwrap()),
            process,
            asked: 0,
            _profile: profile,
        }
    }

    pub(crate) fn ask(&mut self, tab: &str, method: &str, params: Value) -> Value {
        self.asked += 1;
        let mut question = json!({"id": self.asked, "method": method, "params": params});
        if !tab.is_empty() {
            question["sessionId"] = tab.into();
        }
        self.process.stdin.as_mut().unwrap().write_all(format!("{question}\0").as_bytes()).unwrap();
        let mut answers = (&mut self.answers)
            .split(0)
            .map(|bytes| serde_json::from_slice::<Value>(&bytes.unwrap()).unwrap());
        answers.find(|answer| answer["id"] == self.asked).unwrap()["result"].take()
    }

    /// A new window.
    pub(crate) fn open(&mut self, address: &str) -> String {
        let target =
            self.ask("", "Target.createTarget", json!({"url": address, "newWindow": true}));
        let tab = self.ask(
            "",
            "Target.attachToTarget",
            json!({"targetId": target["targetId"], "flatten": true}),
        );
        tab["sessionId"].as_str().unwrap().into()
    }

    /// Presses a key such as `a`, `Home` or `Shift+Tab`.
    #[allow(dead_code, reason = "not all who drive the browser type")]
    pub(crate) fn press(&mut self, tab: &str, chord: &str) {
        const SHIFT: u8 = 8;
        let key = chord.trim_start_matches("Shift+");
        let modifiers = if key == chord { 0 } else { SHIFT };
        let mut event = json!({"type": "keyDown", "key": key, "modifiers": modifiers});
        match key {
            "Tab" => event["windowsVirtualKeyCode"] = 9.into(),
            "Enter" => {
                event["windowsVirtualKeyCode"] = 13.into();
                event["text"] = "\r".into();
            }
            _ => {}
        }
        self.ask(tab, "Input.dispatchKeyEvent", event);
        self.ask(tab, "Input.dispatchKeyEvent", json!({"type": "keyUp", "key": key}));
    }

    /// The value of an expression, once it is one that JavaScript takes for true.
    pub(crate) fn wait_for(&mut self, tab: &str, expression: &str) -> Value {
        let start = Instant::now();
        let question = json!({"expression": format!("({expression}) || undefined")});
        loop {
            let mut answer = self.ask(tab, "Runtime.evaluate", question.clone());
            let value = answer["result"]["value"].take();
            if !value.is_null() {
                return value;
            }
            assert!(start.elapsed() < Duration::from_secs(60), "waited in vain: {expression:.200}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        _ = self.process.wait();
    }
}
