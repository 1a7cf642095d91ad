//! Serving the live page. Only the newest scene is kept, so a slow page skips some and a late one misses nothing.

use std::collections::HashSet;
use std::io::{self, BufWriter, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use eus_model::scene::{Frames, Scene, live_page, shape_json};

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
        let listen = move || {
            for stream in listener.incoming().take_while(|_| !shared.state().is_closed) {
                match (stream, shared.clone()) {
                    (Ok(stream), own) if Arc::strong_count(&own) < MOST_CONNECTIONS => {
                        _ = thread::Builder::new().spawn(move || own.answer(stream));
                    }
                    _ => thread::sleep(FRAME_TIME),
                }
            }
        };
        eus_support::saving::uninterrupted(|| thread::Builder::new().spawn(listen)).map(|_| page)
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
        drop(
            self.shared
                .changed
                .wait_timeout_while(self.shared.state(), GRACE_PERIOD, |state| state.clients > 0),
        );
        _ = TcpStream::connect_timeout(&self.socket, GRACE_PERIOD);
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn answer(&self, mut stream: TcpStream) -> io::Result<()> {
        let Some((method, path)) = admit(&mut stream, &self.token)? else { return Ok(()) };
        let (scene, wanted) = (
            self.state().scene.clone(),
            path.strip_prefix("/texture/").and_then(|id| id.parse().ok()),
        );
        let image = scene
            .things
            .iter()
            .flat_map(|it| &it.shape.images)
            .find(|it| Some(it.id) == wanted)
            .cloned();
        drop(scene);
        match (&*method, &*path, image) {
            ("GET", "/", _) => {
                respond(&mut stream, "200 OK", "text/html", live_page("eusread").as_bytes())
            }
            ("GET", "/events", _) => {
                self.state().clients += 1;
                let outcome = start_answer(&mut stream, "200 OK", "text/event-stream")
                    .and_then(|()| self.feed(stream));
                self.state().clients -= 1;
                self.changed.notify_all();
                outcome
            }
            ("GET", _, Some(image)) => respond(&mut stream, "200 OK", "image/png", &image.png()),
            ("POST", "/key", _) => {
                self.has_key.store(true, Ordering::Relaxed);
                respond(&mut stream, "200 OK", "text/plain", b"")
            }
            _ => respond(&mut stream, "404 Not Found", "text/plain", b""),
        }
    }

    fn feed(&self, stream: TcpStream) -> io::Result<()> {
        const MOST_SPARE_SHAPES: usize = 256;
        stream.set_nodelay(true)?;
        let (mut output, mut frames, mut last) =
            (BufWriter::new(stream), Frames::default(), Arc::default());
        let (mut sent, mut shown) = (HashSet::new(), HashSet::new());
        loop {
            let is_old = |state: &mut State| Arc::ptr_eq(&state.scene, &last) && !state.is_closed;
            let state = self
                .changed
                .wait_timeout_while(self.state(), HEARTBEAT, is_old)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
            let (scene, is_closed) = (state.scene.clone(), state.is_closed);
            drop(state);
            let mut send =
                |kind: &str, data: String| write!(output, "event: {kind}\ndata: {data}\n\n");
            let new = Vec::from_iter(
                scene.things.iter().map(|thing| &thing.shape).filter(|shape| sent.insert(shape.id)),
            );
            new.iter().try_for_each(|shape| send("shape", shape_json(shape)))?;
            send("frame", frames.json(&scene))?;
            new.iter()
                .flat_map(|shape| &shape.images)
                .try_for_each(|image| send("texture", image.id.to_string()))?;
            shown.clear();
            shown.extend(scene.things.iter().map(|thing| thing.shape.id));
            if sent.len() > shown.len() + MOST_SPARE_SHAPES
                || new.iter().any(|shape| !shape.strokes.is_empty())
            {
                sent.extract_if(|id| !shown.contains(id))
                    .try_for_each(|id| send("drop", id.to_string()))?;
            }
            output.flush()?;
            if is_closed {
                return Ok(());
            }
            last = scene;
            thread::sleep(FRAME_TIME);
        }
    }
}
