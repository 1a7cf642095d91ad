//! Giving a runtime's viewer its pictures and its page.

use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::time::Instant;

use eus_model::eus_runtime::eus_reader::Form;
use eus_model::eus_runtime::extension::{self, Extension, Lisp, Need, Raised, Value};
use eus_model::eus_runtime::{Permission, Runtime};
use eus_model::{Event, Stage};

use crate::page::FRAME_TIME;
use crate::{Page, Picture};

const LONGEST_SIDE: u16 = 16_384;

/// Makes `:getglimage`, `:save-image`, `:save-animgif` and simulated cameras work.
pub fn take_pictures(runtime: &mut Runtime) -> eus_model::Result<()> {
    Stage::of(runtime).map(|stage| runtime.extend(Pictures(stage)))
}

struct Pictures(Stage);

impl Extension for Pictures {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> extension::Result<bool> {
        let Need::Function(name) = need else { return Ok(false) };
        let stage = self.0.clone();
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

/// Gives the colours from the top down. The depths go into a vector from the bottom up, as in irteusgl.
fn read_pixels<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> extension::Result<Value<'a>> {
    let area = lisp.list(&arguments[..4]);
    let ([left, bottom, width, height], scene) =
        (lisp.get::<[u32; 4]>(area)?.map(|it| it as usize), stage.scene());
    if width.max(height) > LONGEST_SIDE.into() {
        return Err(Raised::new(
            "too-large",
            format!("each side of a picture has at most {LONGEST_SIDE} pixels"),
        ));
    }
    let picture = &Picture::of(&scene);
    let line = |row: usize| {
        let row = (scene.size[1] as usize).wrapping_sub(bottom + row + 1);
        (left..left + width).map(move |column| picture.pixel(column, row).unwrap_or(([0; 3], 1.0)))
    };
    if arguments[4].is_true() {
        lisp.floats_mut(arguments[4])?
            .iter_mut()
            .zip((0..height).flat_map(line))
            .for_each(|(place, it)| *place = it.1.into());
    }
    Ok(lisp
        .string(Vec::from_iter((0..height).rev().flat_map(line).map(|it| it.0)).into_flattened()))
}

/// Of images, a delay in hundredths of a second, whether it repeats, and a colour that is transparent.
fn encode_gif<'a>(lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> extension::Result<Value<'a>> {
    const SPEED: i32 = 20;
    let (images, delay) = (lisp.items(arguments[0])?, lisp.get::<f64>(arguments[1])?);
    let clear = lisp.get::<Option<u32>>(arguments[3])?.map(u32::to_be_bytes);
    let (mut encoder, refused) =
        (None, |error: gif::EncodingError| Raised::new("bad-image", error.to_string()));
    for image in images {
        let (width, height, pixels): (u32, u32, Form) = lisp.get(image)?;
        let pixels = pixels.value().as_bytes().unwrap_or_default().as_chunks::<3>().0;
        if width.max(height) > LONGEST_SIDE.into() || pixels.len() != (width * height) as usize {
            return Err(Raised::new(
                "bad-image",
                format!("an image of {width}x{height} has {} pixels", pixels.len()),
            ));
        }
        let opacity =
            |pixel: [u8; 3]| if clear.is_some_and(|clear| clear[1..] == pixel) { 0 } else { 255 };
        let mut pixels =
            Vec::from_iter(pixels.iter().flat_map(|&it| [it[0], it[1], it[2], opacity(it)]));
        let mut frame =
            gif::Frame::from_rgba_speed(width as u16, height as u16, &mut pixels, SPEED);
        (frame.delay, frame.dispose) = (delay as u16, gif::DisposalMethod::Background);
        if encoder.is_none() {
            let new = encoder.insert(
                gif::Encoder::new(Vec::new(), frame.width, frame.height, &[]).map_err(refused)?,
            );
            arguments[2]
                .is_true()
                .then(|| new.set_repeat(gif::Repeat::Infinite))
                .transpose()
                .map_err(refused)?;
        }
        encoder.iter_mut().try_for_each(|encoder| encoder.write_frame(&frame)).map_err(refused)?;
    }
    let encoder = encoder.ok_or_else(|| Raised::new("bad-image", "an animation needs an image"))?;
    Ok(lisp.string(encoder.into_inner().map_err(refused)?))
}

/// Shows a runtime's viewer on a [`Page`], which opens when a script first makes one.
#[derive(Clone, Debug, Default)]
pub struct Viewer {
    page: Rc<RefCell<Option<Page>>>,
    /// When the next frame may show, if drawing is paced.
    next_frame: Rc<Cell<Option<Instant>>>,
}

impl Viewer {
    /// `on_open` is told the page's address, or why there is none.
    pub fn attach(
        runtime: &mut Runtime,
        on_open: impl FnOnce(io::Result<String>) + 'static,
    ) -> eus_model::Result<Viewer> {
        runtime.with_lisp(|lisp| lisp.demand(Permission::Network))?;
        let (viewer, mut on_open) = (Viewer::default(), Some(on_open));
        let Viewer { page, next_frame } = viewer.clone();
        Stage::of(runtime)?.watch(move |event| {
            if let Some(on_open) = on_open.take() {
                on_open(Page::open().map(|new| page.borrow_mut().insert(new).address()));
            }
            if let (Event::Flushed(scene), Some(page)) = (event, &*page.borrow()) {
                if let Some(due) = next_frame.get().filter(|_| page.is_watched()) {
                    std::thread::sleep(due.saturating_duration_since(Instant::now()));
                    next_frame.set(Some(Instant::now() + FRAME_TIME));
                }
                page.show(scene.clone());
            }
            page.borrow().is_some()
        });
        runtime.extend(viewer.clone());
        Ok(viewer)
    }

    /// While a browser shows the page, each drawing waits for the next frame, as in a window. So a loop of
    /// drawings can be watched.
    pub fn pace(&self) {
        self.next_frame.set(Some(Instant::now()));
    }

    /// Whether the script has opened the page.
    pub fn is_open(&self) -> bool {
        self.page.borrow().is_some()
    }
}

impl Extension for Viewer {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> extension::Result<bool> {
        if !matches!(need, Need::Function(name) if (name.package(), name.name()) == ("LISP", "TAKE-KEY"))
        {
            return Ok(false);
        }
        let (page, name) = (self.page.clone(), lisp.symbol("lisp::take-key")?);
        lisp.define_operator(name, 0..=0, move |lisp, _| {
            lisp.make(page.borrow().as_ref().is_some_and(Page::take_key))
        })?;
        Ok(true)
    }

    fn exit(&self) {
        self.page.take();
    }
}
