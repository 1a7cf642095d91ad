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
    let frames = format!(
        "(dotimes (i 30 'done) \
           (send *irtviewer* :objects (list {cloud})) (send *irtviewer* :draw-objects))"
    );
    session.say(&frames, "done");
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
        let frame = format!(
            "(progn (send (car (last (send r :joint-list))) :joint-angle 25 :relative t) \
                    (send (cadr (send r :joint-list)) :joint-angle 25 :relative t) \
                    (send *irtviewer* :draw-objects) {text} 'drawn)"
        );
        session.say(&frame, "drawn");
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

    let clicks = "[...Array(40).keys()].some((row) => {
        for (const kind of ['pointerdown', 'click']) {
            const event = new MouseEvent(kind, {clientX: 450, clientY: 15 * row});
            document.querySelector('canvas').dispatchEvent(event);
        }
        return document.querySelector('#picked').textContent;
    })";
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
    let script = "
        (setq eye (make-camera-from-param :pwidth 80 :pheight 60 :fx 50 :fy 50 :cx 39.5 :cy 29.5
                                          :create-viewer t))
        (setq near (make-cube 100 100 100 :pos #f(-150 -100 550))
              far (make-cube 5000 5000 2 :pos #f(0 0 1501)))
        (send near :set-color :green) (send far :set-color :red)
        (send eye :draw-objects (list near far))
        (send near :set-color :blue) (send far :translate #f(0 0 500))
        (let ((cloud (cdr (send eye :get-image :with-points t :with-colors t))))
          (mapcar #'(lambda (row)
                      (list (map cons #'round (matrix-row (send cloud :points) row))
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
        (defun middle ()
          (let ((image (send *viewer* :viewsurface :getglimage :x 250 :y 250 :width 1 :height 1)))
            (map cons #'signum (send image :entity))))
        (defun show (b)
          (send b :set-color :blue) (objects (list b))
          (send *irtviewer* :draw-origin nil) (send *irtviewer* :draw-objects)
          (send b :translate #f(0 0 9000)) (print (middle))
          (send *irtviewer* :change-background #f(0 1 0))
          (send *irtviewer* :draw-objects) (print (middle))
          (send *viewer* :viewsurface :color #f(1 0 0))
          (send *viewer* :viewsurface :line-width 5)
          (send *viewer* :draw-arrow #f(0 0 -99) #f(0 0 99)) (print (middle))
          (send *irtviewer* :save-image \"a.png\")
          (send *viewer* :viewsurface :write-to-image-file \"a.jpg\")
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

/// Runs code after `first.l`, in the package GL.
fn draw(code: &str) -> super::Outcome {
    let script = format!("(in-package \"GL\") {code}");
    let first = include_str!("../../../../fixtures/drawing/first.l");
    let main = "(load \"first.l\") (load \"own.l\")";
    Folder::with(&[("first.l", first), ("own.l", &script), ("main.l", main)])
        .run(&["run", "main.l"])
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn marks_are_drawn_as_in_irteusgl() {
    let outcome = draw(include_str!("../../../../fixtures/drawing/marks.l"));
    assert_eq!(outcome.stdout, include_str!("../../../../fixtures/drawing/marks.out"));
    assert_eq!(outcome.stderr, "");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn the_state_of_opengl_gives_the_colours_of_irteusgl() {
    let outcome = draw(include_str!("../../../../fixtures/drawing/state.l"));
    let expected = include_str!("../../../../fixtures/drawing/state.out");
    assert_eq!(outcome.stdout.lines().count(), expected.lines().count(), "{}", outcome.stderr);
    let channels = |line: &str| -> Vec<u8> {
        line.split(['(', ' ', ')']).filter_map(|word| word.parse().ok()).collect()
    };
    for (line, wanted) in outcome.stdout.lines().zip(expected.lines()) {
        // OpenGL leaves the rounding open.
        let mut pairs = channels(line).into_iter().zip(channels(wanted));
        let is_close = pairs.len() == 9 && pairs.all(|(ours, theirs)| ours.abs_diff(theirs) <= 1);
        assert!(is_close, "{line} should be {wanted}");
    }
    assert_eq!(outcome.stderr, "");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn what_is_not_drawn_warns_once() {
    let outcome = draw(
        "(dotimes (i 3)
           (gllinestipple 1 255) (glenable gl_line_stipple) (glenable gl_dither)
           (glusphere (glunewquadric) 9.0 8 8)
           (glpolygonmode gl_front_and_back gl_line) (show (list (user::make-cube 9 9 9))))",
    );
    let warnings = Vec::from_iter(outcome.stderr.lines().filter(|line| line.contains("warning")));
    assert_eq!((outcome.status, warnings.len()), (0, 3), "{}", outcome.stderr);
    for (warning, subject) in warnings.iter().zip(["LINE_STIPPLE", "glusphere", "glPolygonMode"]) {
        assert!(warning.contains(subject), "{warning}");
    }
    assert!(outcome.stderr.contains("own.l:2:"));
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn an_array_that_is_too_short_is_an_error() {
    let outcome = draw(
        "(glenableclientstate gl_vertex_array) (glvertexpointer 3 gl_double 0 #f(1 2 3 4))
         (gldrawarrays gl_points 0 1000000000000)",
    );
    assert!(outcome.stderr.contains("an array has no vertex 1"), "{}", outcome.stderr);
}

#[test]
#[ignore = "needs Debian's euslisp, jskeus and chromium"]
fn a_recording_keeps_the_state_of_opengl() {
    // Each frame is green in the middle, and would not be without its state.
    let frames = [
        "(gldisable gl_depth_test) (red 100) (glenable gl_depth_test) (green 0)",
        "(red 100) (glclear gl_depth_buffer_bit) (green 0)",
        "(gldepthmask 0) (red 100) (green 0)",
        "(green 0) (glenable gl_cull_face) (red 100)",
        "(glcolormask 0 1 0 1) (unlit #f(1 1 1)) (square 0)",
        "(unlit #f(1 1 0)) (square 0) (glenable gl_blend) (glblendfunc gl_dst_color gl_zero)
         (unlit #f(0 1 1)) (square 50)",
        "(green 0) (glenable gl_scissor_test) (glscissor 0 0 9 9) (red 100)",
        "(unlit #f(0 1 0)) (draw-glbody *eye* (user::make-cube 200 200 200))",
        "(glviewport -50 -300 1000 1000) (green 0)",
    ];
    let mut script = String::from(include_str!("../../../../fixtures/drawing/first.l"));
    script += "(defun red (z) (unlit #f(1 0 0)) (square z))
               (defun green (z) (unlit #f(0 1 0)) (square z))";
    // The page follows the script's camera once that has moved.
    script += "(send user::*irtviewer* :draw-objects)";
    for frame in frames {
        script += &format!(
            "(glpushattrib gl_all_attrib_bits) (show nil) {frame} (send *eye* :flush) (glpopattrib)"
        );
    }
    let folder = Folder::with(&[("frames.l", &script)]);
    assert_eq!(folder.run(&["run", "--record", "frames.html", "frames.l"]).status, 0);
    let mut browser = Browser::start();
    let tab = browser.open(&format!("file://{}", folder.path("frames.html").display()));
    browser.wait_for(&tab, "document.querySelector('footer output')?.textContent");
    for (index, frame) in (1..).zip(frames) {
        let choose = format!(
            "Object.assign(document.querySelector('footer input'), {{value: {index}}}).oninput(), 1"
        );
        browser.wait_for(&tab, &choose);
        let middle = format!(
            "document.querySelector('footer output').textContent.startsWith('{} /') && (() => {{
                const gl = document.querySelector('canvas').getContext('webgl2');
                const pixel = new Uint8Array(4);
                const [x, y] = [gl.drawingBufferWidth / 2, gl.drawingBufferHeight / 2];
                gl.readPixels(x, y, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
                return String(pixel);
            }})()",
            index + 1
        );
        assert_eq!(browser.wait_for(&tab, &middle), "0,255,0,255", "{frame}");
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
