//! The Lisp functions of OpenGL that scripts and the robot library draw with.

use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::context::Context;
use super::drawing::Drawing;
use super::lists::Listed;
use super::{Stage, arrays, commands, lighting, lists, matrices, queries};
use Command::{Anywhere, Client, Get, Ignored, NotDrawn, OnLists, OnVectors, Outside, Query};

/// All but `OnVectors` take their arguments as one row of numbers.
#[derive(Clone, Copy)]
enum Command {
    /// A display list holds it, and it may stand between `glBegin` and `glEnd`.
    Anywhere(fn(&mut Context, &[f64])),
    /// A display list holds it, and it is ignored between those.
    Outside(fn(&mut Context, &[f64])),
    /// It runs at once, even while a list is made.
    Client(fn(&mut Context, &[f64])),
    OnLists(fn(&mut Drawing, &[f64])),
    OnVectors(fn(&Stage, &mut Lisp<'_>, &[Value<'_>]) -> Result<()>),
    /// It gives a number.
    Query(fn(&mut Drawing, &[f64]) -> Vec<f64>),
    /// It fills the vector that is its last argument.
    Get,
    /// It changes no picture, or only together with something that warns.
    Ignored,
    /// It would change a picture, so it warns.
    NotDrawn,
}

/// The names after `gl`, how many numbers they need at least, and what they do.
const COMMANDS: &[(&str, usize, Command)] = &[
    ("begin", 1, Outside(commands::begin)),
    ("end", 0, Anywhere(commands::end)),
    ("vertex2f vertex2fv vertex2i vertex2d vertex2dv", 2, Anywhere(commands::vertex::<2>)),
    ("vertex3f vertex3fv vertex3i vertex3d vertex3dv", 2, Anywhere(commands::vertex::<3>)),
    ("vertex4f vertex4fv vertex4i vertex4d vertex4dv", 4, Anywhere(commands::vertex::<4>)),
    ("rectf rectfv recti rectd rectdv", 4, Outside(commands::rect)),
    ("normal3f normal3fv normal3d normal3dv", 3, Anywhere(commands::normal)),
    ("color3f color3fv color3d color3dv", 3, Anywhere(commands::color::<3>)),
    ("color4f color4fv color4d color4dv", 3, Anywhere(commands::color::<4>)),
    ("color3ub color3ubv", 3, Anywhere(commands::color_bytes::<3>)),
    ("color4ub color4ubv", 4, Anywhere(commands::color_bytes::<4>)),
    ("materialf materialfv materiali", 3, Anywhere(lighting::material)),
    ("colormaterial", 2, Outside(lighting::color_material)),
    ("lightf lightfv lighti", 3, Outside(lighting::light)),
    ("lightmodelf lightmodelfv lightmodeli", 2, Outside(lighting::light_model)),
    ("vertexpointer", 4, OnVectors(arrays::vertex_pointer)),
    ("colorpointer", 4, OnVectors(arrays::color_pointer)),
    ("normalpointer", 3, OnVectors(arrays::normal_pointer)),
    ("enableclientstate", 1, Client(arrays::enable_client_state)),
    ("disableclientstate", 1, Client(arrays::disable_client_state)),
    ("drawarrays", 3, OnVectors(arrays::draw_arrays)),
    ("drawelements", 4, OnVectors(arrays::draw_elements)),
    ("arrayelement", 1, OnVectors(arrays::array_element)),
    ("linewidth", 1, Outside(commands::line_width)),
    ("pointsize pointsizefv", 1, Outside(commands::point_size)),
    ("shademodel", 1, Outside(commands::shade_model)),
    ("frontface", 1, Outside(commands::front_face)),
    ("cullface", 1, Outside(commands::cull_face)),
    ("polygonmode", 2, Outside(commands::polygon_mode)),
    ("polygonoffset", 2, Outside(commands::polygon_offset)),
    ("viewport", 4, Outside(commands::viewport)),
    ("scissor", 4, Outside(commands::scissor)),
    ("clear", 1, Outside(commands::clear)),
    ("clearcolor clearcolorfv", 3, Outside(commands::clear_color)),
    ("colormask", 4, Outside(commands::color_mask)),
    ("blendfunc", 2, Outside(commands::blend_func)),
    ("cleardepth", 1, Outside(commands::clear_depth)),
    ("depthmask", 1, Outside(commands::depth_mask)),
    ("depthfunc", 1, Outside(commands::depth_func)),
    ("depthrange depthrangefv", 2, Outside(commands::depth_range)),
    ("enable", 1, Outside(commands::enable)),
    ("disable", 1, Outside(commands::disable)),
    ("pushattrib", 0, Outside(commands::push_attrib)),
    ("popattrib", 0, Outside(commands::pop_attrib)),
    ("getfloatv getdoublev", 1, Get),
    ("isenabled", 1, Query(queries::is_enabled)),
    ("matrixmode", 1, Outside(matrices::matrix_mode)),
    ("loadidentity", 0, Outside(matrices::load_identity)),
    ("loadmatrixf loadmatrixd", 16, Outside(matrices::load_matrix)),
    ("pushmatrix", 0, Outside(matrices::push_matrix)),
    ("popmatrix", 0, Outside(matrices::pop_matrix)),
    ("multmatrixf multmatrixd", 16, Outside(matrices::mult_matrix)),
    ("translatef translatefv translated", 3, Outside(matrices::translate)),
    ("scalef scalefv scaled", 3, Outside(matrices::scale)),
    ("rotatef rotatefv rotated", 4, Outside(matrices::rotate)),
    ("ulookat ulookatfv", 9, Outside(matrices::look_at)),
    ("uperspective uperspectivefv", 4, Outside(matrices::perspective)),
    ("frustum frustumfv", 6, Outside(matrices::frustum)),
    ("ortho orthofv", 6, Outside(matrices::ortho)),
    ("uortho2d uortho2dfv", 4, Outside(matrices::ortho_2d)),
    ("genlists", 1, Query(lists::gen_lists)),
    ("islist", 1, Query(lists::is_list)),
    ("deletelists", 2, OnLists(lists::delete_lists)),
    ("newlist", 1, OnLists(lists::new_list)),
    ("endlist", 0, OnLists(lists::end_list)),
    ("calllist", 1, OnLists(lists::call_list)),
    ("calllists", 3, OnVectors(lists::call_lists)),
    ("listbase", 1, Outside(lists::list_base)),
    ("flush finish hint pixelstorei", 0, Ignored),
    ("linestipple polygonstipple alphafunc clipplane logicop fogf fogfv fogi", 0, Ignored),
    ("stencilfunc stencilop stencilmask clearstencil", 0, Ignored),
    ("texcoord2f texcoord2fv texcoord2d texcoord2dv texcoordpointer", 0, Ignored),
    ("teximage1d teximage2d texparameteri texparameterf texenvi texenvf", 0, Ignored),
    ("gentexturesext bindtextureext", 0, Ignored),
    ("rasterpos2i rasterpos2f rasterpos2fv rasterpos3f rasterpos3fv pixelzoom", 0, Ignored),
    ("unewquadric udeletequadric uquadricnormals uquadricdrawstyle", 0, Ignored),
    ("uquadricorientation uquadrictexture", 0, Ignored),
    ("map1f map1fv map2f map2fv mapgrid1f mapgrid2f mapgrid2fv", 0, Ignored),
    ("usphere ucylinder udisk udiskfv upartialdisk upartialdiskfv", 0, NotDrawn),
    ("evalcoord1f evalcoord2f evalmesh1 evalmesh2 evalpoint1 evalpoint2", 0, NotDrawn),
    ("bitmap bitmapfv drawpixels copypixels accum accumfv drawbuffer edgeflag", 0, NotDrawn),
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
        let takes_numbers = !matches!(command, OnVectors(_) | Ignored | NotDrawn);
        let numbers = if takes_numbers { flattened(lisp, arguments)? } else { Vec::new() };
        let count = if takes_numbers { numbers.len() } else { arguments.len() };
        if count < least {
            let what = if takes_numbers { "numbers" } else { "arguments" };
            let message = format!("gl{name} needs {least} {what}, but got {count}");
            return Err(Raised::new("argument-count", message));
        }
        let mut results = Vec::new();
        match command {
            Anywhere(run) => stage.drawing().submit(Listed::Anywhere(run, numbers)),
            Outside(run) => stage.drawing().submit(Listed::Outside(run, numbers)),
            Client(run) => run(stage.drawing().context(), &numbers),
            OnLists(run) => run(&mut stage.drawing(), &numbers),
            OnVectors(run) => run(&stage, lisp, arguments)?,
            Query(query) => results = query(&mut stage.drawing(), &numbers),
            Get => {
                results = queries::get(&mut stage.drawing(), &numbers);
                if let &[_, buffer] = arguments {
                    for (element, result) in lisp.floats_mut(buffer)?.iter_mut().zip(&results) {
                        *element = *result;
                    }
                }
            }
            Ignored => {}
            NotDrawn => {
                let warning = format!("gl{name} is not supported, so things are drawn without it");
                stage.drawing().context().warn(warning);
            }
        }
        stage.warn(lisp);
        lisp.make(results.first().map_or(0, |&first| first as i64))
    })
}

/// The arguments as one row, with the elements of each vector or list in its place.
pub(super) fn flattened(lisp: &mut Lisp<'_>, arguments: &[Value<'_>]) -> Result<Vec<f64>> {
    let mut numbers = Vec::with_capacity(4);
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
