//! What `viewer.l` asks of Rust beyond OpenGL: windows, text, and whole bodies at a time.

use std::sync::Arc;

use eus_reader::nalgebra::{Matrix3, Vector3};
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::context::Context;
use super::{Event, Stage};
use crate::load::shapes::{self, METRES_PER_MILLIMETRE, Meshes, Pose, rigid};
use crate::scene::{Image, Label, Thing};

/// The slots of coordinates, and that of an array's elements.
const ROTATION: usize = 1;
const POSITION: usize = 2;
const PARENT: usize = 3;
const ELEMENTS: usize = 1;
const LONGEST_CHAIN: usize = 100_000;
const LARGEST_WINDOW: u32 = 16_384;

type Function = for<'a> fn(&Stage, &mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>>;

pub(super) fn define(lisp: &mut Lisp<'_>, stage: &Stage) -> Result<()> {
    let functions: [(&str, usize, Function); 12] = [
        ("add-window", 1, add_window),
        ("choose-window", 1, |stage, lisp, arguments| {
            let (index, mut drawing) =
                (lisp.get::<usize>(arguments[0])?, stage.0.drawing.borrow_mut());
            drawing.current =
                Some(index).filter(|&it| it < drawing.contexts.len()).unwrap_or(drawing.current);
            Ok(Value::T)
        }),
        ("set-window-size", 2, |stage, lisp, arguments| {
            let size: [u32; 2] = [lisp.get(arguments[0])?, lisp.get(arguments[1])?];
            if !size.iter().all(|side| (1..=LARGEST_WINDOW).contains(side)) {
                return Err(Raised::new(
                    "too-large",
                    format!("each side of a window has 1 to {LARGEST_WINDOW} pixels"),
                ));
            }
            with_context(stage, |now| now.scene.size = size)
        }),
        ("set-view", 2, |stage, lisp, arguments| {
            let ends: [Vector3<f64>; 2] = [lisp.get(arguments[0])?, lisp.get(arguments[1])?];
            with_context(stage, |now| {
                now.scene.view = Some(ends.map(|it| (it * METRES_PER_MILLIMETRE).into()))
            })
        }),
        ("add-label", 4, |stage, lisp, arguments| {
            let text = String::from_utf8_lossy(lisp.bytes_mut(arguments[2])?).into();
            let (place, size) = (
                [lisp.get(arguments[0])?, lisp.get(arguments[1])?],
                lisp.get::<f32>(arguments[3])?,
            );
            with_context(stage, |now| {
                let [red, green, blue, _] = now.attributes.color;
                now.scene.labels.push(Label {
                    text,
                    place,
                    size: size.clamp(1.0, 200.0),
                    color: [red, green, blue],
                });
            })
        }),
        ("is-watched", 0, |stage, _, _| {
            Ok(if stage.0.watchers.borrow().is_empty() { Value::NIL } else { Value::T })
        }),
        ("present", 1, present),
        ("world-pose", 1, |_, lisp, arguments| {
            let (axes, position) = world_pose(lisp, arguments[0])?;
            Ok(lisp.floats([axes.as_slice(), position.as_slice()].concat()))
        }),
        ("digest", 1, digest),
        ("add-images", 1, add_images),
        ("make-thing", 3, |stage, lisp, arguments| {
            let (described, pose): (shapes::Shape, Pose) =
                (lisp.get(arguments[0])?, pose_in(lisp, arguments[1])?);
            let name = String::from_utf8_lossy(lisp.bytes_mut(arguments[2])?).into();
            let meshes =
                rigid(&pose).and_then(|frame| Meshes::of(&[described], frame)).map_err(refused)?;
            let shape = stage.0.drawing.borrow_mut().shapes.add(meshes, Vec::new());
            Ok(lisp.wrap(Thing { shape, pose: Default::default(), name }))
        }),
        ("place-thing", 2, |stage, lisp, arguments| {
            let thing = lisp
                .wrapped::<Thing>(arguments[0])
                .ok_or_else(|| lisp.expected("a shape", arguments[0]))?;
            // As in OpenGL, what has no finite place is not seen.
            if let Ok(pose) = rigid(&pose_in(lisp, arguments[1])?) {
                let mut drawing = stage.0.drawing.borrow_mut();
                let (now, shapes) = drawing.now();
                now.place(Thing { pose: pose.cast(), ..Thing::clone(&thing) }, shapes);
            }
            Ok(Value::T)
        }),
    ];
    functions.into_iter().try_for_each(|(name, count, function)| {
        let stage = stage.clone();
        lisp.define_function(
            &format!("eus-model::{name}"),
            count..=count,
            move |lisp, arguments| function(&stage, lisp, arguments),
        )
    })
}

fn refused(error: crate::Error) -> Raised {
    Raised::new("bad-model", error.to_string())
}

fn with_context(stage: &Stage, change: impl FnOnce(&mut Context)) -> Result<Value<'static>> {
    change(stage.0.drawing.borrow_mut().now().0);
    Ok(Value::T)
}

fn add_window<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let index = {
        let drawing = &mut *stage.0.drawing.borrow_mut();
        drawing.contexts.push(Context::default());
        drawing.current = drawing.contexts.len() - 1;
        drawing.now().0.is_viewer = arguments[0].is_true();
        drawing.current
    };
    if arguments[0].is_true() {
        stage.tell(Event::Opened);
    }
    lisp.make(index)
}

fn present<'a>(stage: &Stage, _: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    if stage.0.drawing.borrow_mut().now().0.is_viewer && !stage.0.watchers.borrow().is_empty() {
        let scene = stage.scene();
        stage.tell(if arguments[0].is_true() {
            Event::Frame(&scene)
        } else {
            Event::Flushed(&scene)
        });
    }
    Ok(Value::T)
}

fn floats<'l>(lisp: &'l Lisp<'_>, vector: Value<'_>, length: usize) -> Result<&'l [f64]> {
    match lisp.view(vector) {
        View::Floats(floats) if floats.len() == length => Ok(floats),
        _ => Err(lisp.expected("a pose in three dimensions", vector)),
    }
}

fn pose_in(lisp: &Lisp<'_>, vector: Value<'_>) -> Result<Pose> {
    floats(lisp, vector, 12)
        .map(|it| (Matrix3::from_column_slice(&it[..9]), Vector3::from_column_slice(&it[9..])))
}

/// `:worldcoords` would also move every corner of a body. The argument is a `cascaded-coords`, or `nil`.
fn world_pose<'a>(lisp: &mut Lisp<'a>, mut frame: Value<'a>) -> Result<Pose> {
    let mut pose = (Matrix3::identity(), Vector3::zeros());
    for _ in 0..LONGEST_CHAIN {
        if !frame.is_true() {
            break;
        }
        let (rotation, position) = (lisp.slot(frame, ROTATION)?, lisp.slot(frame, POSITION)?);
        let elements = lisp.slot(rotation, ELEMENTS)?;
        let axes = Matrix3::from_row_slice(floats(lisp, elements, 9)?);
        pose =
            (axes * pose.0, axes * pose.1 + Vector3::from_column_slice(floats(lisp, position, 3)?));
        frame = lisp.slot(frame, PARENT).unwrap_or_default();
    }
    Ok(pose)
}

/// A number that changes with any element of a list of float vectors.
fn digest<'a>(_: &Stage, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let mut sum = 0u64;
    for vector in lisp.items(arguments[0])? {
        if let View::Floats(floats) = lisp.view(vector) {
            sum = floats.iter().fold(sum, |sum, it| {
                (sum.rotate_left(23) ^ it.to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            });
        }
    }
    lisp.make((sum >> 4) as i64)
}

fn add_images<'a>(
    stage: &Stage,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    for image in lisp.get::<Vec<shapes::Image>>(arguments[0])? {
        // One that is broken is white, so that those after it keep their numbers.
        let pixels = shapes::decoded(&image)
            .map_or(image::RgbImage::from_pixel(1, 1, [255; 3].into()), |it| it.into_rgb8());
        let images = &mut stage.0.drawing.borrow_mut().shapes.images;
        images.push(Arc::new(Image { id: images.len(), pixels }));
    }
    Ok(Value::T)
}
