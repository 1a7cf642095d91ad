//! The live page, pictures and cameras.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout};

use serde_json::json;

use super::browser::Browser;
use super::{Folder, command, eusread};

const PICKER: &str =
    "(load \"fixtures/picker-robot.l\") (progn (setq r (picker)) (objects (list r)) 'shown)";

/// A prompt whose viewer is open.
struct Session {
    process: Child,
    output: BufReader<ChildStdout>,
    address: String,
}

impl Session {
    fn start() -> Session {
        let mut process = command(&["repl", "--view", "--no-open"]).spawn().unwrap();
        let mut session = Session {
            output: BufReader::new(process.stdout.take().unwrap()),
            process,
            address: String::new(),
        };
        session.say(PICKER, "shown");
        let line = BufReader::new(session.process.stderr.as_mut().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        session.address = line.strip_prefix("the viewer is at ").unwrap().into();
        session
    }

    fn say(&mut self, line: &str, answer: &str) {
        writeln!(self.process.stdin.as_mut().unwrap(), "{line}").unwrap();
        assert!((&mut self.output).lines().any(|line| line.unwrap() == answer), "{line}");
    }

    /// `{host}` and `{query}` in the head stand for the page's own.
    fn request(&self, head: &str) -> TcpStream {
        let (host, query) = self.address["http://".len()..].split_once('/').unwrap();
        let mut stream = TcpStream::connect(host).unwrap();
        write!(stream, "{}\r\n\r\n", head.replace("{host}", host).replace("{query}", query))
            .unwrap();
        stream
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn only_the_pages_own_requests_are_answered() {
    let session = Session::start();
    for (head, status) in [
        ("GET /{query} HTTP/1.1\r\nHost: {host}", "200"),
        ("GET /{query} HTTP/1.1\r\nHost: localhost:8000\r\nOrigin: http://localhost:8000", "200"),
        ("GET / HTTP/1.1\r\nHost: {host}", "403"),
        ("GET /events?token= HTTP/1.1\r\nHost: {host}", "403"),
        ("GET /{query}0 HTTP/1.1\r\nHost: {host}", "403"),
        ("GET /{query} HTTP/1.1\r\nHost: 127.0.0.1.example", "403"),
        ("GET /{query} HTTP/1.0", "403"),
        ("POST /key{query} HTTP/1.1\r\nHost: {host}\r\nOrigin: http://127.0.0.1:1", "403"),
        ("GET /texture/9{query} HTTP/1.1\r\nHost: {host}", "404"),
        ("nonsense", "400"),
    ] {
        let mut answer = String::new();
        session.request(head).read_to_string(&mut answer).unwrap();
        assert_eq!(&answer[9..12], status, "{head}");
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_shape_is_sent_once_and_a_page_that_never_reads_stops_nothing() {
    let mut session = Session::start();
    let [follower, _sleeper] =
        [(); 2].map(|()| session.request("GET /events{query} HTTP/1.1\r\nHost: {host}"));
    let mut events = BufReader::new(follower)
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.starts_with("event: "));
    assert!(events.by_ref().take_while(|event| event != "event: frame").count() > 3);
    session.say("(progn (send r :translate #f(9 0 0)) (send *irtviewer* :draw-objects))", "t");
    assert_eq!(events.next().unwrap(), "event: frame");
    let cloud = "(instance pointcloud :init :points (make-matrix 50000 3) :point-size (1+ i))";
    session.say(
        &format!("(dotimes (i 30 'done) (send *irtviewer* :objects (list {cloud})) (send *irtviewer* :draw-objects))"),
        "done",
    );
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn the_page_follows_the_script() {
    const PICTURE: &str =
        "document.querySelector('#labels span') && document.querySelector('canvas').toDataURL()";
    let (mut session, mut browser) = (Session::start(), Browser::start());
    let first = browser.open(&session.address);
    let mut draw = |text: &str| {
        let text =
            format!("(send *viewer* :viewsurface :string 9 99 {text:?}) (send *viewer* :flush)");
        session.say(&format!("(progn (send (car (last (send r :joint-list) )) :joint-angle 25 :relative t) (send (cadr (send r :joint-list)) :joint-angle 25 :relative t) (send *irtviewer* :draw-objects) {text} 'drawn)"), "drawn");
    };
    draw("<b>one");
    let before = browser.wait_for(
        &first,
        &format!("document.querySelector('#labels')?.textContent == '<b>one' && {PICTURE}"),
    );
    draw("two");
    let after = browser.wait_for(
        &first,
        &format!("document.querySelector('#labels').textContent == 'two' && {PICTURE}"),
    );
    let late = browser.open(&session.address);
    assert!(after != before && browser.wait_for(&late, PICTURE) == after);

    let clicks = "[...Array(40).keys()].some((row) => (document.querySelector('canvas').dispatchEvent(
        new MouseEvent('pointerdown', {clientX: 450, clientY: 15 * row})), document.querySelector('canvas').dispatchEvent(
        new MouseEvent('click', {clientX: 450, clientY: 15 * row})), document.querySelector('#picked').textContent))";
    let name = browser
        .wait_for(&late, &format!("{clicks} && document.querySelector('#picked').textContent"));
    session.say(
        &format!(
            "(if (find {name} (send-all (send r :links) :name) :test #'string-equal) 'link (exit))"
        ),
        "link",
    );
    session.say("(progn (do-until-key (print 'waiting) (unix:usleep 50000)) 'ended)", "waiting");
    browser.ask(&late, "Input.dispatchKeyEvent", json!({"type": "keyDown", "key": "a"}));
    assert!((&mut session.output).lines().any(|line| line.unwrap() == "ended"));
    let stranger = browser.open(session.address.split('?').next().unwrap());
    assert_eq!(
        browser
            .wait_for(&stranger, "document.body?.textContent.startsWith('Open the whole address')"),
        true
    );
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_camera_sees_depths_and_colours() {
    let script =
        "(setq eye (make-camera-from-param :pwidth 80 :pheight 60 :fx 50 :fy 50 :cx 39.5 :cy 29.5 :create-viewer t))
        (setq near (make-cube 100 100 100 :pos #f(-150 -100 550)) far (make-cube 5000 5000 2 :pos #f(0 0 1501)))
        (send near :set-color :green) (send far :set-color :red) (send eye :draw-objects (list near far))
        (let ((cloud (cdr (send eye :get-image :with-points t :with-colors t))))
          (mapcar #'(lambda (row) (list (map cons #'round (matrix-row (send cloud :points) row))
                                        (map cons #'ceiling (matrix-row (send cloud :colors) row))))
                  (list (+ 24 (* 80 19)) (+ 55 (* 80 40)))))";
    assert_eq!(
        eusread(&["eval", script], "").stdout,
        "(((-155 -105 500) (0 1 0)) ((465 315 1500) (1 0 0)))\n"
    );
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn pictures_need_no_window() {
    let script = "(defun box () (make-cube 300 300 300))
        (defun middle () (let ((image (send *viewer* :viewsurface :getglimage :x 250 :y 250 :width 1 :height 1)))
                           (map cons #'signum (send image :entity))))
        (defun show (b)
          (send b :set-color :blue) (objects (list b)) (send *irtviewer* :draw-origin nil) (send *irtviewer* :draw-objects)
          (send b :translate #f(0 0 9000)) (print (middle))
          (send *irtviewer* :change-background #f(0 1 0)) (send *irtviewer* :draw-objects) (print (middle))
          (send *viewer* :viewsurface :color #f(1 0 0)) (send *viewer* :viewsurface :line-width 5)
          (send *viewer* :draw-arrow #f(0 0 -99) #f(0 0 99)) (print (middle))
          (send *irtviewer* :save-image \"a.png\") (send *viewer* :viewsurface :write-to-image-file \"a.jpg\")
          (send *irtviewer* :save-animgif :fname \"a.gif\"))";
    let folder = Folder::with(&[("box.l", script)]);
    let outcome = folder
        .run(&["eval", "(load \"box.l\") (show (box)) (send (read-image-file \"a.png\") :height)"]);
    assert_eq!((&*outcome.stdout, &*outcome.stderr), ("(0 0 1)\n(0 1 0)\n(1 0 0)\n500\n", ""));
    assert_eq!(folder.run(&["export", "box.l", "-o", "b.png"]).status, 0);
    for (name, start) in [("a.gif", &b"GIF89a"[..]), ("a.jpg", b"\xff\xd8"), ("b.png", b"\x89PNG")]
    {
        assert!(std::fs::read(folder.path(name)).unwrap().starts_with(start), "{name}");
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn names_are_listed_alike_before_and_after_the_library_loads() {
    for code in [
        "(apropos-list \"make-cube\")",
        "(find-symbol \"ROBOT-MODEL\")",
        "(length (send (make-coords) :methods))",
        "(length (send coordinates :hierarchy))",
        "(let ((count 0)) (do-external-symbols (it \"GEO\") (incf count)) count)",
        "(documentation 'make-cube)",
    ] {
        assert_eq!(
            eusread(&["eval", code], "").stdout,
            eusread(&["eval", &format!("(make-cube 1 1 1) {code}")], "").stdout
        );
    }
}
