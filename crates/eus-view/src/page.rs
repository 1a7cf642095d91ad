//! Serving the live page. Only the newest scene is kept, so a slow page skips some and a late one
//! misses nothing.

use std::collections::HashSet;
use std::io::{self, BufWriter, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use eus_model::scene::{Frames, Image, Scene, live_page, shape_json};

use crate::http::{admit, respond, start_answer};

const MOST_CONNECTIONS: usize = 256;
pub(crate) const FRAME_TIME: Duration = Duration::from_millis(16);
/// A page that is gone is noticed only when something is written to it.
const HEARTBEAT: Duration = Duration::from_secs(5);
const GRACE_PERIOD: Duration = Duration::from_millis(200);
/// How long an open page may take over the last scene and its textures.
const LONGEST_DELIVERY: Duration = Duration::from_secs(10);
/// How long a browser may take to open the page, or to come back to it.
const PATIENCE: Duration = Duration::from_secs(15);

/// A page on 127.0.0.1, which only those who know its address can open.
#[derive(Debug)]
pub struct Page {
    socket: SocketAddr,
    shared: Arc<Shared>,
    /// Whether it stays until a browser has come, or [`PATIENCE`] is over.
    pub(crate) expects_visit: bool,
}

#[derive(Debug, Default)]
struct Shared {
    token: String,
    state: Mutex<State>,
    changed: Condvar,
    has_key: AtomicBool,
}

#[derive(Debug, Default)]
struct State {
    scene: Arc<Scene>,
    is_closed: bool,
    clients: usize,
    has_had_client: bool,
    /// When the page was opened, or last left.
    alone_since: Option<Instant>,
    /// What pages are told after the last scene.
    ending: Option<String>,
}

impl State {
    fn patience_left(&self) -> Duration {
        self.alone_since.map_or(Duration::ZERO, |since| PATIENCE.saturating_sub(since.elapsed()))
    }
}

impl Page {
    /// Listens on a free port.
    pub fn open() -> io::Result<Page> {
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| io::Error::other(error.to_string()))?;
        let shared = Arc::new(Shared {
            token: format!("{:032x}", u128::from_le_bytes(secret)),
            ..Shared::default()
        });
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        shared.state().alone_since = Some(Instant::now());
        let socket = listener.local_addr()?;
        let page = Page { socket, shared: shared.clone(), expects_visit: false };
        let listen = move || shared.listen(&listener);
        eus_support::saving::uninterrupted(|| thread::Builder::new().spawn(listen))?;
        Ok(page)
    }

    /// What to open in a browser.
    pub fn address(&self) -> String {
        format!("http://{}/?token={}", self.socket, self.shared.token)
    }

    /// Replaces the scene. It never waits for a browser.
    pub fn show(&self, scene: Scene) {
        self.shared.state().scene = Arc::new(scene);
        self.shared.changed.notify_all();
    }

    /// Whether a browser shows it now.
    pub(crate) fn is_watched(&self) -> bool {
        self.shared.state().clients > 0
    }

    /// Whether a browser shows it, or may be about to.
    pub(crate) fn may_send_key(&self) -> bool {
        let state = self.shared.state();
        state.clients > 0 || !state.patience_left().is_zero()
    }

    /// Makes the scene the last, and shows `message` with it. Only the first call counts.
    pub(crate) fn end(&self, message: &str) {
        // An event is one line.
        self.shared.state().ending.get_or_insert_with(|| message.replace(['\r', '\n'], " "));
        self.shared.changed.notify_all();
    }

    /// Whether a key has been pressed in the page since the last call.
    pub fn take_key(&self) -> bool {
        self.shared.has_key.swap(false, Ordering::Relaxed)
    }
}

/// Open pages get the time to take the last scene.
impl Drop for Page {
    fn drop(&mut self) {
        self.end("The script has ended.");
        let changed = &self.shared.changed;
        if self.expects_visit {
            let state = self.shared.state();
            let patience = state.patience_left();
            drop(changed.wait_timeout_while(state, patience, |state| !state.has_had_client));
        }
        let state = self.shared.state();
        drop(changed.wait_timeout_while(state, LONGEST_DELIVERY, |state| state.clients > 0));
        self.shared.state().is_closed = true;
        // This wakes the listener, which then ends.
        _ = TcpStream::connect_timeout(&self.socket, GRACE_PERIOD);
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Answers each connection on a thread of its own, which holds a reference to `self`.
    fn listen(self: &Arc<Self>, listener: &TcpListener) {
        for stream in listener.incoming() {
            if self.state().is_closed {
                return;
            }
            let shared = self.clone();
            let has_room = Arc::strong_count(self) < MOST_CONNECTIONS;
            if has_room && let Ok(stream) = stream {
                // Without a thread, the connection is closed.
                _ = thread::Builder::new().spawn(move || shared.answer(stream));
            } else {
                thread::sleep(FRAME_TIME);
            }
        }
    }

    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        let Some((method, path)) = admit(&mut stream, &self.token)? else { return Ok(()) };
        if method == "GET"
            && let Some(image) = self.texture_at(&path)
        {
            return respond(&mut stream, "200 OK", "image/png", &image.png());
        }
        match (method.as_str(), path.as_str()) {
            ("GET", "/") => {
                respond(&mut stream, "200 OK", "text/html", live_page("eusread").as_bytes())
            }
            ("GET", "/events") => {
                self.state().clients += 1;
                self.state().has_had_client = true;
                self.changed.notify_all();
                let outcome = self.send_events(stream);
                self.state().alone_since = Some(Instant::now());
                self.state().clients -= 1;
                self.changed.notify_all();
                outcome
            }
            ("POST", "/key") => {
                self.has_key.store(true, Ordering::Relaxed);
                respond(&mut stream, "200 OK", "text/plain", b"")
            }
            _ => respond(&mut stream, "404 Not Found", "text/plain", b""),
        }
    }

    fn texture_at(&self, path: &str) -> Option<Arc<Image>> {
        let id: usize = path.strip_prefix("/texture/")?.parse().ok()?;
        let scene = self.state().scene.clone();
        let mut images = scene.things.iter().flat_map(|thing| &thing.shape.images);
        images.find(|image| image.id == id).cloned()
    }

    fn send_events(&self, mut stream: TcpStream) -> io::Result<()> {
        start_answer(&mut stream, "200 OK", "text/event-stream")?;
        stream.set_nodelay(true)?;
        let mut events = EventStream::new(stream);
        let mut last = Arc::default();
        loop {
            let has_no_news =
                |state: &mut State| Arc::ptr_eq(&state.scene, &last) && state.ending.is_none();
            let woken = self.changed.wait_timeout_while(self.state(), HEARTBEAT, has_no_news);
            let (state, _) = woken.unwrap_or_else(PoisonError::into_inner);
            let scene = state.scene.clone();
            let ending = state.ending.clone();
            drop(state);
            events.send_scene(&scene)?;
            if let Some(message) = ending {
                return events.end(&message);
            }
            last = scene;
            thread::sleep(FRAME_TIME);
        }
    }
}

/// The server-sent events of one page.
struct EventStream {
    output: BufWriter<TcpStream>,
    frames: Frames,
    /// The ids of the shapes that the page holds, and of those that it shows.
    held: HashSet<usize>,
    shown: HashSet<usize>,
}

impl EventStream {
    fn new(stream: TcpStream) -> EventStream {
        EventStream {
            output: BufWriter::new(stream),
            frames: Frames::default(),
            held: HashSet::new(),
            shown: HashSet::new(),
        }
    }

    /// Returns when the page hangs up, which it does once it has its textures.
    fn end(&mut self, message: &str) -> io::Result<()> {
        write!(self.output, "event: end\ndata: {message}\n\n")?;
        self.output.flush()?;
        let stream = self.output.get_mut();
        stream.set_read_timeout(Some(LONGEST_DELIVERY))?;
        stream.read(&mut [0]).map(drop)
    }

    fn send_scene(&mut self, scene: &Scene) -> io::Result<()> {
        const MOST_SPARE_SHAPES: usize = 256;
        let mut send =
            |kind: &str, data: String| write!(self.output, "event: {kind}\ndata: {data}\n\n");
        let mut new_shapes = Vec::new();
        self.shown.clear();
        for shape in scene.things.iter().map(|thing| &thing.shape) {
            self.shown.insert(shape.id);
            if self.held.insert(shape.id) {
                send("shape", shape_json(shape))?;
                new_shapes.push(shape);
            }
        }
        send("frame", self.frames.json(scene))?;
        for image in new_shapes.iter().flat_map(|shape| &shape.images) {
            send("texture", image.id.to_string())?;
        }
        let holds_too_many = self.held.len() > self.shown.len() + MOST_SPARE_SHAPES;
        let has_new_strokes = new_shapes.iter().any(|shape| !shape.strokes.is_empty());
        if holds_too_many || has_new_strokes {
            for id in self.held.extract_if(|id| !self.shown.contains(id)) {
                send("drop", id.to_string())?;
            }
        }
        self.output.flush()
    }
}
