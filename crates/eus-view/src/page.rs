//! Serving the live page. Only the newest scene is kept, so a slow page skips some and a late one
//! misses nothing.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use eus_model::scene::{Frames, Image, Scene, live_page, shape_json};

use crate::http::{admit, respond, start_answer};

const MOST_CONNECTIONS: usize = 256;
pub(crate) const FRAME_TIME: Duration = Duration::from_millis(16);
/// A page that is gone is noticed only when something is written to it.
const HEARTBEAT: Duration = Duration::from_secs(5);
const GRACE_PERIOD: Duration = Duration::from_millis(200);

/// A page on 127.0.0.1, which only those who know its address can open.
#[derive(Debug)]
pub struct Page {
    socket: SocketAddr,
    shared: Arc<Shared>,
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
        let page = Page { socket: listener.local_addr()?, shared: shared.clone() };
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

    /// Whether a key has been pressed in the page since the last call.
    pub fn take_key(&self) -> bool {
        self.shared.has_key.swap(false, Ordering::Relaxed)
    }
}

/// Open pages get a moment to take the last scene.
impl Drop for Page {
    fn drop(&mut self) {
        self.shared.state().is_closed = true;
        self.shared.changed.notify_all();
        let state = self.shared.state();
        drop(
            self.shared.changed.wait_timeout_while(state, GRACE_PERIOD, |state| state.clients > 0),
        );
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
                let outcome = self.send_events(stream);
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
                |state: &mut State| Arc::ptr_eq(&state.scene, &last) && !state.is_closed;
            let woken = self.changed.wait_timeout_while(self.state(), HEARTBEAT, has_no_news);
            let (state, _) = woken.unwrap_or_else(PoisonError::into_inner);
            let scene = state.scene.clone();
            let is_closed = state.is_closed;
            drop(state);
            events.send_scene(&scene)?;
            if is_closed {
                return Ok(());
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
