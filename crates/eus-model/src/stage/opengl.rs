//! The Lisp functions of OpenGL that scripts and the robot library draw with.

use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::context::Context;
use super::drawing::Drawing;
use super::{Stage, commands};
use Command::{Ignored, OnContext, OnLists, Query};

/// Each takes its arguments as one row of numbers.
#[derive(Clone, Copy)]
enum Command {
    OnContext(fn(&mut Context, &[f64])),
    /// Display lists are shared by all windows.
    OnLists(fn(&mut Drawing, &[f64])),
    /// It gives a number, or a few.
    Query(fn(&mut Drawing, &[f64]) -> Vec<f64>),
    /// It tunes what no scene holds.
    Ignored,
}

/// The names after `gl`, how many numbers they need at least, and what they do.
const COMMANDS: &[(&str, usize, Command)] = &[
    ("begin", 1, OnContext(commands::begin)),
    ("end", 0, OnContext(commands::end)),
    ("vertex2f vertex2fv vertex2i vertex2d", 2, OnContext(commands::vertex)),
    ("vertex3f vertex3fv vertex3i vertex3d vertex3dv", 2, OnContext(commands::vertex)),
    ("color3f color3fv color3d color3dv color4f color4fv color4d", 3, OnContext(commands::color)),
    ("materialfv", 3, OnContext(commands::material)),
    ("vertexpointer", 3, OnContext(commands::vertex_pointer)),
    ("colorpointer", 3, OnContext(commands::color_pointer)),
    ("enableclientstate", 1, OnContext(commands::enable_client_state)),
    ("disableclientstate", 1, OnContext(commands::disable_client_state)),
    ("drawarrays", 3, OnContext(commands::draw_arrays)),
    ("drawelements", 3, OnContext(commands::draw_elements)),
    ("linewidth", 1, OnContext(commands::line_width)),
    ("pointsize", 1, OnContext(commands::point_size)),
    ("enable", 1, OnContext(commands::enable)),
    ("disable", 1, OnContext(commands::disable)),
    ("pushattrib", 0, OnContext(commands::push_attrib)),
    ("popattrib", 0, OnContext(commands::pop_attrib)),
    ("getfloatv", 1, Query(commands::get_float)),
    ("clear", 1, OnContext(commands::clear)),
    ("clearcolor clearcolorfv", 3, OnContext(commands::clear_color)),
    ("lightfv", 5, OnContext(commands::light)),
    ("viewport", 4, OnContext(commands::viewport)),
    ("matrixmode", 1, OnContext(commands::matrix_mode)),
    ("loadidentity", 0, OnContext(commands::load_identity)),
    ("pushmatrix", 0, OnContext(commands::push_matrix)),
    ("popmatrix", 0, OnContext(commands::pop_matrix)),
    ("multmatrixf multmatrixd", 16, OnContext(commands::mult_matrix)),
    ("translatef translatefv translated", 3, OnContext(commands::translate)),
    ("scalef scalefv scaled", 3, OnContext(commands::scale)),
    ("rotatef rotatefv rotated", 4, OnContext(commands::rotate)),
    ("ulookat ulookatfv", 9, OnContext(commands::look_at)),
    ("uperspective uperspectivefv", 4, OnContext(commands::perspective)),
    ("ortho orthofv", 6, OnContext(commands::ortho)),
    ("genlists", 1, Query(commands::gen_lists)),
    ("islist", 1, Query(commands::is_list)),
    ("deletelists", 2, OnLists(commands::delete_lists)),
    ("newlist", 1, OnLists(commands::new_list)),
    ("endlist", 0, OnLists(commands::end_list)),
    ("calllist", 1, OnLists(commands::call_list)),
    ("flush finish hint pixelstorei", 0, Ignored),
    ("normal3f normal3fv normal3d normal3dv normalpointer", 0, Ignored),
    ("materialf colormaterial shademodel lightmodeli lightmodelfv", 0, Ignored),
    ("blendfunc depthmask depthfunc frontface cullface polygonoffset linestipple", 0, Ignored),
];

pub(super) fn has(function: &str) -> bool {
    let Some(wanted) = function.strip_prefix("GL") else { return false };
    let mut names = COMMANDS.iter().flat_map(|(names, ..)| names.split_whitespace());
    names.any(|name| name.eq_ignore_ascii_case(wanted))
}

pub(super) fn define(lisp: &mut Lisp<'_>, stage: &Stage) -> Result<()> {
    for &(names, least, command) in COMMANDS {
        for name in names.split_whitespace() {
            define_one(lisp, stage.clone(), name, least, command)?;
        }
    }
    Ok(())
}

fn define_one(
    lisp: &mut Lisp<'_>,
    stage: Stage,
    name: &'static str,
    least: usize,
    command: Command,
) -> Result<()> {
    lisp.define_function(&format!("gl::gl{name}"), 0..=usize::MAX, move |lisp, arguments| {
        let numbers = flattened(lisp, arguments)?;
        if numbers.len() < least {
            let message = format!("gl{name} needs {least} numbers, but got {}", numbers.len());
            return Err(Raised::new("argument-count", message));
        }
        let results = command.run(&mut stage.drawing(), &numbers);
        if name == "getfloatv"
            && let &[_, buffer] = arguments
        {
            for (element, result) in lisp.floats_mut(buffer)?.iter_mut().zip(&results) {
                *element = *result;
            }
        }
        lisp.make(results.first().map_or(0, |&first| first as i64))
    })
}

impl Command {
    fn run(self, drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
        match self {
            OnContext(command) => command(drawing.context(), numbers),
            OnLists(command) => command(drawing, numbers),
            Query(query) => return query(drawing, numbers),
            Ignored => {}
        }
        Vec::new()
    }
}

/// The arguments as one row, with the elements of each vector or list in its place.
fn flattened(lisp: &mut Lisp<'_>, arguments: &[Value<'_>]) -> Result<Vec<f64>> {
    let mut numbers = Vec::with_capacity(8);
    for &argument in arguments {
        match lisp.view(argument) {
            View::Floats(floats) => numbers.extend(floats),
            View::Integer(_) | View::Float(_) => numbers.push(lisp.get(argument)?),
            _ => {
                for item in lisp.items(argument)? {
                    numbers.push(lisp.get(item)?);
                }
            }
        }
    }
    Ok(numbers)
}
