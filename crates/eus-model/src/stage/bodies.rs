//! What `viewer.l` asks of Rust beyond OpenGL: windows, text, and whole bodies at a time.

use std::sync::Arc;

use eus_reader::nalgebra::{Matrix3, Vector3};
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::commands::rgba;
use super::lists::Listed;
use super::shapes::{Body, Surface};
use super::{Event, Stage};
use crate::load::shapes::{self, METRES_PER_MILLIMETRE, Pose};
use crate::scene::{Image, Label};

/// The slots of coordinates, and that of an array's elements.
const ROTATION: usize = 1;
const POSITION: usize = 2;
const PARENT: usize = 3;
const ELEMENTS: usize = 1;
/// Parents that form a cycle are followed no further than this.
const LONGEST_CHAIN: usize = 100_000;
const LARGEST_WINDOW: u32 = 16_384;
const LARGEST_FONT: f32 = 200.0;

type Function = for<'a> fn(&Stage, &mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>>;

/// Each with its name and the number of its arguments.
const FUNCTIONS: [(&str, usize, Function); 12] = [
    ("add-window", 1, add_window),
    ("choose-window", 1, choose_window),
    ("set-window-size", 2, set_window_size),
    ("set-view", 3, set_view),
    ("add-label", 4, add_label),
    ("check-bodies", 0, check_bodies),
    ("present", 1, present),
    ("world-pose", 1, world_pose),
    ("digest", 1, digest),
    ("add-images", 1, add_images),
    ("make-thing", 4, make_thing),
    ("place-thing", 2, place_thing),
];

pub(super) fn define(lisp: &mut Lisp<'_>, stage: &Stage) -> Result<()> {
    for (name, count, function) in FUNCTIONS {
        let stage = stage.clone();
        let name = format!("eus-model::{name}");
        lisp.define_function(&name, count..=count, move |lisp, arguments| {
            function(&stage, lisp, arguments)
        })?;
    }
    Ok(())
}

fn add_window<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let is_viewer = arguments[0].is_true();
    let index = stage.drawing().add_window(is_viewer);
    if is_viewer {
        stage.tell(Event::Opened);
    }
    lisp.make(index)
}

fn choose_window<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let index = lisp.get(arguments[0])?;
    stage.drawing().choose_window(index);
    Ok(Value::T)
}

fn set_window_size<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let size: [u32; 2] = [lisp.get(arguments[0])?, lisp.get(arguments[1])?];
    if !size.iter().all(|side| (1..=LARGEST_WINDOW).contains(side)) {
        let message = format!("each side of a window has 1 to {LARGEST_WINDOW} pixels");
        return Err(Raised::new("too-large", message));
    }
    stage.drawing().context().canvas.scene.size = size;
    Ok(Value::T)
}

fn set_view<'a>(stage: &Stage, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let eye: Vector3<f64> = lisp.get(arguments[0])?;
    let target: Vector3<f64> = lisp.get(arguments[1])?;
    let view = [eye, target].map(|point| (point * METRES_PER_MILLIMETRE).into());
    let aims = lisp.get(arguments[2])?;
    stage.drawing().context().set_view(view);
    stage.drawing().context().canvas.scene.aims = aims;
    Ok(Value::T)
}

fn add_label<'a>(stage: &Stage, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let text = String::from_utf8_lossy(lisp.bytes_mut(arguments[2])?).into();
    let place = [lisp.get(arguments[0])?, lisp.get(arguments[1])?];
    let size = lisp.get::<f32>(arguments[3])?.clamp(1.0, LARGEST_FONT);
    stage.drawing().submit(Listed::Label(Box::new(Label { text, place, size, color: [0.0; 3] })));
    Ok(Value::T)
}

/// A body becomes triangles only when it is looked at, so that is when its faults show.
fn check_bodies<'a>(stage: &Stage, _: &mut Lisp<'a>, _: &[Value<'a>]) -> Result<Value<'a>> {
    let mut drawing = stage.drawing();
    drawing.finish();
    match drawing.context().canvas.fault.take() {
        Some(error) => Err(Raised::new("bad-model", error.to_string())),
        None => Ok(Value::T),
    }
}

/// Shows the scene to those who watch.
fn present<'a>(stage: &Stage, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let is_new_frame = arguments[0].is_true();
    let is_viewer = stage.drawing().context().is_viewer;
    if is_viewer && stage.is_watched() {
        check_bodies(stage, lisp, &[])?;
        let scene = stage.scene();
        stage.tell(if is_new_frame { Event::Frame(&scene) } else { Event::Flushed(&scene) });
    }
    Ok(Value::T)
}

fn floats<'l>(lisp: &'l Lisp<'_>, vector: Value<'_>, length: usize) -> Result<&'l [f64]> {
    match lisp.view(vector) {
        View::Floats(floats) if floats.len() == length => Ok(floats),
        _ => Err(lisp.expected("a pose in three dimensions", vector)),
    }
}

/// Reads what `world_pose` has given.
fn pose_in(lisp: &Lisp<'_>, vector: Value<'_>) -> Result<Pose> {
    let (axes, position) = floats(lisp, vector, 12)?.split_at(9);
    Ok((Matrix3::from_column_slice(axes), Vector3::from_column_slice(position)))
}

/// The axes and the position of a `cascaded-coords`, or of `nil`, as twelve floats.
/// `:worldcoords` would also move every corner of a body.
fn world_pose<'a>(_: &Stage, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let mut frame = arguments[0];
    let mut axes = Matrix3::identity();
    let mut position = Vector3::zeros();
    for _ in 0..LONGEST_CHAIN {
        if !frame.is_true() {
            break;
        }
        let rotation = lisp.slot(frame, ROTATION)?;
        let translation = lisp.slot(frame, POSITION)?;
        let elements = lisp.slot(rotation, ELEMENTS)?;
        let rotation = Matrix3::from_row_slice(floats(lisp, elements, 9)?);
        let translation = Vector3::from_column_slice(floats(lisp, translation, 3)?);
        axes = rotation * axes;
        position = rotation * position + translation;
        frame = lisp.slot(frame, PARENT).unwrap_or_default();
    }
    Ok(lisp.floats([axes.as_slice(), position.as_slice()].concat()))
}

/// A number that changes with any element of a list of float vectors.
fn digest<'a>(_: &Stage, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    let mix = |hash: u64, bits: u64| (hash.rotate_left(23) ^ bits).wrapping_mul(GOLDEN_RATIO);
    // Each frame reads every mesh. Separate lanes do not wait for each other's products.
    let mut lanes = [0u64; 8];
    for vector in lisp.items(arguments[0])? {
        let View::Floats(floats) = lisp.view(vector) else { continue };
        let (blocks, rest) = floats.as_chunks::<8>();
        for block in blocks {
            for (lane, float) in lanes.iter_mut().zip(block) {
                *lane = mix(*lane, float.to_bits());
            }
        }
        for float in rest {
            lanes[0] = mix(lanes[0], float.to_bits());
        }
    }
    let hash = lanes.into_iter().fold(0, mix);
    // It must fit a fixnum.
    lisp.make((hash >> 4) as i64)
}

fn add_images<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    for described in lisp.get::<Vec<shapes::Image>>(arguments[0])? {
        let pixels = match shapes::decoded(&described) {
            Ok(image) => image.into_rgb8(),
            // One that is broken is white, so that those after it keep their numbers.
            Err(_) => image::RgbImage::from_pixel(1, 1, [255; 3].into()),
        };
        let images = &mut stage.drawing().shapes.images;
        images.push(Arc::new(Image { id: images.len(), pixels }));
    }
    Ok(Value::T)
}

/// Of a description, its pose, a name, and a colour and the last normal, or `nil` for a mesh.
fn make_thing<'a>(_: &Stage, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let described: shapes::Shape = lisp.get(arguments[0])?;
    let pose = pose_in(lisp, arguments[1])?;
    let name = String::from_utf8_lossy(lisp.bytes_mut(arguments[2])?).into();
    let surface = match lisp.get::<Option<(Vec<f64>, Vector3<f64>)>>(arguments[3])? {
        Some((color, normal)) => Surface::Faces { color: rgba(&color), last_normal: normal.cast() },
        None => Surface::Mesh,
    };
    Ok(lisp.wrap(Body::new(described, pose, name, surface)))
}

fn place_thing<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let Some(body) = lisp.wrapped::<Body>(arguments[0]) else {
        return Err(lisp.expected("a shape", arguments[0]));
    };
    let pose = pose_in(lisp, arguments[1])?;
    stage.drawing().submit(Listed::Body(body, Box::new(pose)));
    stage.warn(lisp);
    Ok(Value::T)
}
