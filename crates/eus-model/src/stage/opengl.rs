//! The functions of OpenGL that scripts and the robot library draw with.

use eus_reader::nalgebra::{Matrix4, Point3, Unit, Vector3};
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::Stage;
use super::context::{MODELVIEW, PROJECTION, Transform};
use super::drawing::Drawing;

/// Each takes its arguments as one row of numbers, and gives a number or a few.
type Command = fn(&mut Drawing, &[f64]) -> Vec<f64>;

/// As in OpenGL, each stack has a limit.
const DEEPEST_STACK: usize = 1000;
const COLOR_ARRAY: u32 = 0x8076;
const MOST_LIGHTS: usize = 8;

/// They tune what no scene holds.
const WITHOUT_EFFECT: &str = "flush finish normal3f normal3fv normal3d normal3dv materialf blendfunc depthmask depthfunc \
    shademodel frontface cullface polygonoffset lightmodeli lightmodelfv colormaterial normalpointer hint linestipple pixelstorei";

fn rgba(numbers: &[f64]) -> [f32; 4] {
    std::array::from_fn(|index| {
        numbers.get(index).map_or(1.0, |&it| if it > 0.0 { it.min(1.0) as f32 } else { 0.0 })
    })
}

fn point(numbers: &[f64]) -> Point3<f64> {
    std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0.0)).into()
}

fn switch(drawing: &mut Drawing, capability: f64, is_on: bool) {
    let attributes = &mut drawing.now().0.attributes;
    match capability as u32 {
        0x0B50 => attributes.is_lit = is_on,
        0x0B71 => attributes.tests_depth = is_on,
        0x0BE2 => attributes.blends = is_on,
        _ => {}
    }
}

fn multiply(drawing: &mut Drawing, matrix: Matrix4<f64>) {
    drawing.now().0.transform().matrix *= matrix;
}

fn draw_arrays(drawing: &mut Drawing, primitive: f64, indices: impl Iterator<Item = usize>) {
    let now = drawing.now().0;
    let (arrays, color) = (std::mem::take(&mut now.arrays), now.attributes.color);
    let item = |array: usize, index: usize| {
        arrays[array].1.chunks_exact(arrays[array].0.max(1)).nth(index)
    };
    (now.primitive, now.points) = (primitive as usize, Vec::new());
    for (place, own) in indices.map_while(|index| Some((item(0, index)?, item(1, index)))) {
        now.attributes.color = own.filter(|_| now.uses_color_array).map_or(color, rgba);
        now.add_point(point(place));
    }
    now.end_primitive();
    (now.arrays, now.attributes.color) = (arrays, color);
}

macro_rules! commands {
    ($($names:literal $least:literal => |$drawing:pat_param, $numbers:pat_param| $effect:expr $(, gives $result:expr)?;)*) => {
        /// The names after `gl`, how many numbers each needs, and what it does.
        const COMMANDS: &[(&str, usize, Command)] = &[$(($names, $least, |$drawing, $numbers| {
            $effect;
            [Vec::new() $(, $result)?].concat()
        })),*];
    };
}

commands! {
    "begin" 1 => |it, n| (it.now().0.primitive, it.now().0.points) = (n[0] as usize, Vec::new());
    "end" 0 => |it, _| it.now().0.end_primitive();
    "vertex2f vertex2fv vertex2i vertex2d vertex3f vertex3fv vertex3i vertex3d vertex3dv" 2 => |it, n| it.now().0.add_point(point(n));
    "color3f color3fv color3d color3dv color4f color4fv color4d" 3 => |it, n| (it.now().0.attributes.color, it.now().0.attributes.material) = (rgba(n), rgba(n));
    "materialfv" 3 => |it, n| if matches!(n[1] as u32, 0x1201 | 0x1602) { it.now().0.attributes.material = rgba(&n[2..]) };
    "vertexpointer" 3 => |it, n| it.now().0.arrays[0] = (n[0].clamp(2.0, 4.0) as usize, n[3..].into());
    "colorpointer" 3 => |it, n| it.now().0.arrays[1] = (n[0].clamp(3.0, 4.0) as usize, n[3..].into());
    "enableclientstate" 1 => |it, n| it.now().0.uses_color_array |= n[0] as u32 == COLOR_ARRAY;
    "disableclientstate" 1 => |it, n| it.now().0.uses_color_array &= n[0] as u32 != COLOR_ARRAY;
    "drawarrays" 3 => |it, n| draw_arrays(it, n[0], (n[1] as usize..).take(n[2] as usize));
    "drawelements" 3 => |it, n| draw_arrays(it, n[0], n[3..].iter().take(n[1] as usize).map(|&index| index as usize));
    "linewidth" 1 => |it, n| it.now().0.attributes.line_width = if n[0] > 0.0 { n[0].min(64.0) as f32 } else { 1.0 };
    "pointsize" 1 => |it, n| it.now().0.attributes.point_size = if n[0] > 0.0 { n[0].min(64.0) as f32 } else { 1.0 };
    "enable" 1 => |it, n| switch(it, n[0], true);
    "disable" 1 => |it, n| switch(it, n[0], false);
    "pushattrib" 0 => |it, _| { let now = it.now().0; now.attribute_stack.extend(Some(now.attributes).filter(|_| now.attribute_stack.len() < DEEPEST_STACK)) };
    "popattrib" 0 => |it, _| { let now = it.now().0; now.attributes = now.attribute_stack.pop().unwrap_or(now.attributes) };
    "getfloatv" 1 => |it, n| {}, gives match (n[0] as u32, it.now().0) {
        (0x0B00, now) => now.attributes.color.map(f64::from).into(),
        (0x0B11, now) => vec![now.attributes.point_size.into()],
        (0x0B21, now) => vec![now.attributes.line_width.into()],
        (0x0BA6, now) => now.transforms[MODELVIEW].matrix.as_slice().into(),
        (0x0BA7, now) => now.transforms[PROJECTION].matrix.as_slice().into(),
        _ => Vec::new(),
    };
    "clear" 1 => |it, n| if n[0] as u32 & 0x4000 != 0 { it.now().0.clear() };
    "clearcolor clearcolorfv" 3 => |it, n| it.now().0.scene.background = rgba(n).first_chunk().copied();
    "lightfv" 5 => |it, n| if let index @ 0..MOST_LIGHTS = (n[0] as usize).wrapping_sub(0x4000) {
        let lights = &mut it.now().0.scene.lights;
        lights.resize(lights.len().max(index + 1), ([0.0, 0.0, 1.0, 0.0], 0.0, 0.0));
        let strength = n[2..5].iter().sum::<f64>() as f32 / 3.0;
        match n[1] as u32 {
            0x1200 => lights[index].1 = strength,
            0x1201 => lights[index].2 = strength,
            0x1203 => lights[index].0 = [n[2], n[3], n[4], n.get(5).map_or(0.0, |weight| weight * 1e3)].map(|it| it as f32),
            _ => {}
        }
    };
    "viewport" 4 => |it, n| it.now().0.viewport = [n[0], n[1], n[2], n[3]];
    "matrixmode" 1 => |it, n| it.now().0.matrix_mode = if n[0] as u32 == 0x1701 { PROJECTION } else { MODELVIEW };
    "loadidentity" 0 => |it, _| *it.now().0.transform() = Transform::default();
    "pushmatrix" 0 => |it, _| {
        let now = it.now().0;
        let (top, saved) = (now.transforms[now.matrix_mode], &mut now.matrix_stacks[now.matrix_mode]);
        saved.extend(Some(top).filter(|_| saved.len() < DEEPEST_STACK))
    };
    "popmatrix" 0 => |it, _| { let now = it.now().0; now.matrix_stacks[now.matrix_mode].pop().map(|old| *now.transform() = old) };
    "multmatrixf multmatrixd" 16 => |it, n| multiply(it, Matrix4::from_column_slice(&n[..16]));
    "translatef translatefv translated" 3 => |it, n| multiply(it, Matrix4::new_translation(&point(n).coords));
    "scalef scalefv scaled" 3 => |it, n| multiply(it, Matrix4::new_nonuniform_scaling(&point(n).coords));
    "rotatef rotatefv rotated" 4 => |it, n| multiply(it, Matrix4::from_axis_angle(&Unit::new_normalize(point(&n[1..]).coords), n[0].to_radians()));
    "ulookat ulookatfv" 9 => |it, n| multiply(it, Matrix4::look_at_rh(&point(n), &point(&n[3..]), &point(&n[6..]).coords));
    "uperspective uperspectivefv" 4 => |it, n| {
        let (zoom, depth) = (1.0 / (n[0].to_radians() / 2.0).tan(), n[2] - n[3]);
        let mut lens = Matrix4::new_nonuniform_scaling(&Vector3::new(zoom / n[1], zoom, (n[2] + n[3]) / depth));
        (lens.m34, lens.m43, lens.m44) = (2.0 * n[2] * n[3] / depth, -1.0, 0.0);
        multiply(it, lens)
    };
    "ortho orthofv" 6 => |it, n| {
        let (low, high) = (Vector3::new(n[0], n[2], -n[4]), Vector3::new(n[1], n[3], -n[5]));
        multiply(it, Matrix4::new_translation(&((low + high) / -2.0)).append_nonuniform_scaling(&(high - low).map(|it| 2.0 / it)));
        it.now().0.transform().is_flat = true
    };
    "genlists" 1 => |it, n| it.lists_made += n[0].clamp(0.0, 1e6) as usize, gives vec![(it.lists_made + 1) as f64 - n[0]];
    "islist" 1 => |it, n| {}, gives vec![it.lists.contains_key(&(n[0] as usize)).into()];
    "deletelists" 2 => |it, n| (0..n[1].min(1e6) as usize).for_each(|step| _ = it.lists.remove(&(n[0] as usize).saturating_add(step)));
    "newlist" 1 => |it, n| {
        let (now, shapes) = it.now();
        now.flush_primitives(shapes);
        now.open_list = Some((n[0] as usize, std::mem::take(&mut now.scene.things), std::mem::take(&mut now.transforms[MODELVIEW])))
    };
    "endlist" 0 => |it, _| {
        let (now, shapes) = it.now();
        now.flush_primitives(shapes);
        if let Some((name, things, transform)) = now.open_list.take() {
            now.transforms[MODELVIEW] = transform;
            let listed = std::mem::replace(&mut now.scene.things, things);
            it.lists.insert(name, listed);
        }
    };
    "calllist" 1 => |it, n| for thing in it.lists.get(&(n[0] as usize)).cloned().unwrap_or_default() {
        let (now, shapes) = it.now();
        now.place(thing, shapes);
    };
}

fn commands() -> impl Iterator<Item = (&'static str, usize, Command)> {
    let all = COMMANDS.iter().copied().chain([(WITHOUT_EFFECT, 0, (|_, _| Vec::new()) as Command)]);
    all.flat_map(|(names, least, command)| {
        names.split_whitespace().map(move |name| (name, least, command))
    })
}

pub(super) fn has(function: &str) -> bool {
    function
        .strip_prefix("GL")
        .is_some_and(|rest| commands().any(|(name, ..)| name.eq_ignore_ascii_case(rest)))
}

fn numbers(lisp: &mut Lisp<'_>, arguments: &[Value<'_>]) -> Result<Vec<f64>> {
    let mut numbers = Vec::with_capacity(8);
    for &argument in arguments {
        match lisp.view(argument) {
            View::Floats(floats) => numbers.extend(floats),
            View::Integer(_) | View::Float(_) => numbers.push(lisp.get(argument)?),
            _ => lisp
                .items(argument)?
                .into_iter()
                .try_for_each(|it| lisp.get(it).map(|number| numbers.push(number)))?,
        }
    }
    Ok(numbers)
}

pub(super) fn define(lisp: &mut Lisp<'_>, stage: &Stage) -> Result<()> {
    for (name, least, command) in commands() {
        let stage = stage.clone();
        lisp.define_function(&format!("gl::gl{name}"), 0..=usize::MAX, move |lisp, arguments| {
            let numbers = numbers(lisp, arguments)?;
            if numbers.len() < least {
                return Err(Raised::new(
                    "argument-count",
                    format!("gl{name} needs {least} numbers, but got {}", numbers.len()),
                ));
            }
            let result = command(&mut stage.0.drawing.borrow_mut(), &numbers);
            if let ("getfloatv", &[_, buffer]) = (name, arguments) {
                lisp.floats_mut(buffer)?
                    .iter_mut()
                    .zip(&result)
                    .for_each(|(place, number)| *place = *number);
            }
            lisp.make(result.first().map_or(0, |&number| number as i64))
        })?;
    }
    Ok(())
}
