//! Giving a runtime's viewer its pictures and its page.

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::time::Instant;

use eus_model::eus_runtime::eus_reader::Form;
use eus_model::eus_runtime::extension::{self, Extension, Lisp, Need, Raised, Value};
use eus_model::eus_runtime::{Permission, Runtime};
use eus_model::scene::Scene;
use eus_model::{Event, Stage};

use crate::page::FRAME_TIME;
use crate::{Page, Picture};

const LONGEST_SIDE: u16 = 16_384;

/// Makes `:getglimage`, `:save-image`, `:save-animgif` and simulated cameras work.
pub fn take_pictures(runtime: &mut Runtime) -> eus_model::Result<()> {
    let stage = Stage::of(runtime)?;
    runtime.extend(Pictures { stage });
    Ok(())
}

struct Pictures {
    stage: Stage,
}

impl Extension for Pictures {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> extension::Result<bool> {
        let Need::Function(name) = need else { return Ok(false) };
        let stage = self.stage.clone();
        match (name.package(), name.name()) {
            ("EUS-MODEL", "READ-PIXELS") => {
                lisp.define_function("eus-model::read-pixels", 5..=5, move |lisp, arguments| {
                    read_pixels(&stage, lisp, arguments)
                })?
            }
            ("EUS-MODEL", "ENCODE-GIF") => {
                lisp.define_function("eus-model::encode-gif", 4..=4, encode_gif)?
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// Gives the colours from the top down. The depths go into a vector from the bottom up, as in
/// irteusgl.
fn read_pixels<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> extension::Result<Value<'a>> {
    let area = lisp.list(&arguments[..4]);
    let [left, bottom, width, height] = lisp.get::<[u32; 4]>(area)?.map(|pixels| pixels as usize);
    let depth_buffer = arguments[4];
    let scene = stage.scene();
    if width.max(height) > LONGEST_SIDE.into() {
        let message = format!("each side of a picture has at most {LONGEST_SIDE} pixels");
        return Err(Raised::new("too-large", message));
    }
    let picture = &Picture::of(&scene);
    let [_, window_height] = scene.size;
    // `row` counts from the bottom of the area. Outside the window all is black and far.
    let pixels_of = |row: usize| {
        let from_top = (window_height as usize).wrapping_sub(bottom + row + 1);
        let pixel = move |column| picture.pixel(column, from_top).unwrap_or(([0; 3], 1.0));
        (left..left + width).map(pixel)
    };
    if depth_buffer.is_true() {
        let bottom_up = (0..height).flat_map(pixels_of);
        for (element, (_, depth)) in lisp.floats_mut(depth_buffer)?.iter_mut().zip(bottom_up) {
            *element = depth.into();
        }
    }
    let top_down = (0..height).rev().flat_map(pixels_of);
    let colors = Vec::from_iter(top_down.map(|(color, _)| color));
    Ok(lisp.string(colors.into_flattened()))
}

/// Of images, a delay in hundredths of a second, whether it repeats, and a colour that is
/// transparent.
fn encode_gif<'a>(lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> extension::Result<Value<'a>> {
    let images = lisp.items(arguments[0])?;
    let delay = lisp.get::<f64>(arguments[1])? as u16;
    let repeats = arguments[2].is_true();
    let transparent: Option<u32> = lisp.get(arguments[3])?;
    let Some((&first, others)) = images.split_first() else {
        return Err(Raised::new("bad-image", "an animation needs an image"));
    };
    let refused = |error: gif::EncodingError| Raised::new("bad-image", error.to_string());
    let first = gif_frame(lisp.get(first)?, delay, transparent)?;
    let mut encoder =
        gif::Encoder::new(Vec::new(), first.width, first.height, &[]).map_err(refused)?;
    if repeats {
        encoder.set_repeat(gif::Repeat::Infinite).map_err(refused)?;
    }
    encoder.write_frame(&first).map_err(refused)?;
    for &image in others {
        let frame = gif_frame(lisp.get(image)?, delay, transparent)?;
        encoder.write_frame(&frame).map_err(refused)?;
    }
    Ok(lisp.string(encoder.into_inner().map_err(refused)?))
}

/// `transparent` is a colour as `0xRRGGBB`.
fn gif_frame(
    (width, height, bytes): (u32, u32, Form),
    delay: u16,
    transparent: Option<u32>,
) -> extension::Result<gif::Frame<'static>> {
    /// Of choosing the palette, from 1 to 30.
    const SPEED: i32 = 20;
    let (pixels, _) = bytes.value().as_bytes().unwrap_or_default().as_chunks::<3>();
    if width.max(height) > LONGEST_SIDE.into() || pixels.len() != (width * height) as usize {
        let message = format!("an image of {width}x{height} has {} pixels", pixels.len());
        return Err(Raised::new("bad-image", message));
    }
    let transparent = transparent.map(u32::to_be_bytes).map(|[_, color @ ..]| color);
    let mut rgba = Vec::with_capacity(4 * pixels.len());
    for &[red, green, blue] in pixels {
        let opacity = if transparent == Some([red, green, blue]) { 0 } else { 255 };
        rgba.extend([red, green, blue, opacity]);
    }
    let mut frame = gif::Frame::from_rgba_speed(width as u16, height as u16, &mut rgba, SPEED);
    frame.delay = delay;
    frame.dispose = gif::DisposalMethod::Background;
    Ok(frame)
}

/// Shows a runtime's viewer on a [`Page`], which opens when a script first makes one.
#[derive(Clone, Debug, Default)]
pub struct Viewer {
    page: Rc<RefCell<Option<Page>>>,
    /// When the next frame may show, if drawing is paced.
    next_frame: Rc<Cell<Option<Instant>>>,
    expects_visit: Rc<Cell<bool>>,
}

impl Viewer {
    /// `on_open` is told the page's address, or why there is none.
    pub fn attach(
        runtime: &mut Runtime,
        on_open: impl FnOnce(io::Result<String>) + 'static,
    ) -> eus_model::Result<Viewer> {
        runtime.with_lisp(|lisp| lisp.demand(Permission::Network))?;
        let viewer = Viewer::default();
        let watcher = viewer.clone();
        let mut on_open = Some(on_open);
        Stage::of(runtime)?.watch(move |event| {
            if let Some(on_open) = on_open.take() {
                on_open(watcher.open());
            }
            if let Event::Flushed(scene) = event {
                watcher.show(scene);
            }
            watcher.is_open()
        });
        runtime.extend(viewer.clone());
        Ok(viewer)
    }

    /// Gives the address of the new page.
    fn open(&self) -> io::Result<String> {
        let page = Page::open()?;
        let address = page.address();
        self.page.replace(Some(page));
        Ok(address)
    }

    fn show(&self, scene: &Scene) {
        let Some(page) = &*self.page.borrow() else { return };
        if page.is_watched()
            && let Some(due) = self.next_frame.get()
        {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            self.next_frame.set(Some(Instant::now() + FRAME_TIME));
        }
        page.show(scene.clone());
    }

    /// While a browser shows the page, each drawing waits for the next frame, as in a window. So a
    /// loop of drawings can be watched.
    pub fn pace(&self) {
        self.next_frame.set(Some(Instant::now()));
    }

    /// Whether closing waits for a browser, if none has come yet: until 15 seconds after the page
    /// was opened. So a short script can be seen.
    pub fn expect_visit(&self, expects_visit: bool) {
        self.expects_visit.set(expects_visit);
    }

    /// Tells the page that the script is over, with a message for the user. The last scene stays.
    pub fn end(&self, message: &str) {
        if let Some(page) = &*self.page.borrow() {
            page.end(message);
        }
    }

    /// Stops serving the page, once browsers have the last scene, or after 10 seconds.
    pub fn close(&self) {
        if let Some(mut page) = self.page.take() {
            page.expects_visit = self.expects_visit.get();
        }
    }

    /// Whether the script has opened the page.
    pub fn is_open(&self) -> bool {
        self.page.borrow().is_some()
    }
}

impl Extension for Viewer {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> extension::Result<bool> {
        let Need::Function(name) = need else { return Ok(false) };
        let ask: fn(&Page) -> bool = match (name.package(), name.name()) {
            ("LISP", "TAKE-KEY") => Page::take_key,
            ("LISP", "AWAITS-KEY") => Page::may_send_key,
            _ => return Ok(false),
        };
        let page = self.page.clone();
        let name = lisp.symbol(&format!("lisp::{}", name.name().to_lowercase()))?;
        lisp.define_operator(name, 0..=0, move |lisp, _| {
            lisp.make(page.borrow().as_ref().is_some_and(ask))
        })?;
        Ok(true)
    }

    fn exit(&self) {
        self.close();
    }
}
