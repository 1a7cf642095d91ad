//! Display lists, which hold commands. All windows share them.

use std::collections::BTreeMap;
use std::rc::Rc;

use eus_runtime::extension::{Lisp, Result, Value};

use super::arrays::{Elements, read_indices};
use super::context::Context;
use super::drawing::Drawing;
use super::shapes::Body;
use super::{Stage, gl};
use crate::load::shapes::Pose;
use crate::scene::Label;

/// As in OpenGL, deeper calls are ignored.
const DEEPEST_CALL: usize = 64;
/// A list that calls itself twice would never end.
const MOST_COMMANDS_PER_CALL: usize = 50_000_000;
const MOST_LISTS_AT_ONCE: usize = 1_000_000;

/// A command with its arguments.
pub(super) enum Listed {
    /// One that may stand between `glBegin` and `glEnd`.
    Anywhere(fn(&mut Context, &[f64]), Vec<f64>),
    /// One that is ignored there.
    Outside(fn(&mut Context, &[f64]), Vec<f64>),
    Elements(u32, Rc<Elements>),
    Element(Rc<Elements>),
    Body(Rc<Body>, Box<Pose>),
    Label(Box<Label>),
    Call(usize),
    /// The names count from the list base.
    CallEach(Vec<usize>),
}

/// A list that is being made.
pub(super) struct OpenList {
    name: usize,
    pub(super) also_executes: bool,
    pub(super) commands: Vec<Listed>,
}

#[derive(Default)]
pub(super) struct Lists {
    by_name: BTreeMap<usize, Vec<Listed>>,
    pub(super) open: Option<OpenList>,
    last_given: usize,
}

impl Lists {
    pub(super) fn execute(&self, command: &Listed, context: &mut Context) {
        let mut budget = MOST_COMMANDS_PER_CALL;
        self.run(command, context, 0, &mut budget);
        if budget == 0 {
            context.warn(format!("glCallList: stopped after {MOST_COMMANDS_PER_CALL} commands"));
        }
    }

    fn run(&self, command: &Listed, context: &mut Context, depth: usize, budget: &mut usize) {
        match command {
            Listed::Anywhere(run, numbers) => run(context, numbers),
            Listed::Element(element) => {
                let position = element.read(0, &mut context.current);
                context.track_color();
                context.add_vertex(position);
            }
            Listed::Call(name) => self.call(*name, context, depth, budget),
            Listed::CallEach(names) => {
                let base = context.state.attributes.list_base;
                for name in names {
                    self.call(base.saturating_add(*name), context, depth, budget);
                }
            }
            _ if context.is_in_primitive() => {}
            Listed::Outside(run, numbers) => run(context, numbers),
            Listed::Elements(kind, elements) => context.add_elements(*kind, elements.clone()),
            Listed::Body(body, pose) => context.add_body(body.clone(), **pose),
            Listed::Label(label) => context.add_label(Label::clone(label)),
        }
    }

    fn call(&self, name: usize, context: &mut Context, depth: usize, budget: &mut usize) {
        if depth >= DEEPEST_CALL {
            return;
        }
        for command in self.by_name.get(&name).into_iter().flatten() {
            if *budget == 0 {
                return;
            }
            *budget -= 1;
            self.run(command, context, depth + 1, budget);
        }
    }
}

// Commands

/// Gives the first of the new names, or 0.
pub(super) fn gen_lists(drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
    let count = numbers[0] as usize;
    if !(1..=MOST_LISTS_AT_ONCE).contains(&count) {
        return vec![0.0];
    }
    let lists = &mut drawing.lists;
    let mut first = lists.last_given + 1;
    // A script may choose names of its own.
    while let Some((taken, _)) = lists.by_name.range(first..first + count).next_back() {
        first = taken + 1;
    }
    for name in first..first + count {
        lists.by_name.insert(name, Vec::new());
    }
    lists.last_given = first + count - 1;
    vec![first as f64]
}

pub(super) fn is_list(drawing: &mut Drawing, numbers: &[f64]) -> Vec<f64> {
    vec![drawing.lists.by_name.contains_key(&(numbers[0] as usize)).into()]
}

pub(super) fn delete_lists(drawing: &mut Drawing, numbers: &[f64]) {
    let start = numbers[0] as usize;
    let end = start.saturating_add(numbers[1] as usize);
    let by_name = &mut drawing.lists.by_name;
    while let Some((&name, _)) = by_name.range(start..end).next() {
        by_name.remove(&name);
    }
}

pub(super) fn new_list(drawing: &mut Drawing, numbers: &[f64]) {
    let name = numbers[0] as usize;
    let mode = numbers.get(1).map_or(gl::COMPILE, |&mode| mode as u32);
    let is_valid = name != 0 && matches!(mode, gl::COMPILE | gl::COMPILE_AND_EXECUTE);
    if is_valid && drawing.lists.open.is_none() {
        let also_executes = mode == gl::COMPILE_AND_EXECUTE;
        drawing.lists.open = Some(OpenList { name, also_executes, commands: Vec::new() });
    }
}

pub(super) fn end_list(drawing: &mut Drawing, _: &[f64]) {
    if let Some(list) = drawing.lists.open.take() {
        drawing.lists.by_name.insert(list.name, list.commands);
    }
}

pub(super) fn call_list(drawing: &mut Drawing, numbers: &[f64]) {
    drawing.submit(Listed::Call(numbers[0] as usize));
}

pub(super) fn call_lists(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<()> {
    let count = lisp.get(arguments[0])?;
    let number_type = lisp.get(arguments[1])?;
    let names = read_indices(lisp, count, number_type, arguments[2])?;
    stage.drawing().submit(Listed::CallEach(names));
    Ok(())
}

pub(super) fn list_base(context: &mut Context, numbers: &[f64]) {
    context.attributes().list_base = numbers[0] as usize;
}
