//! Finding the points that nearly coincide, without comparing each with each.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::known::Known;
use crate::engine::data::triples::{self, Triple};
use crate::engine::data::{FunctionId, Operator, Scoping, SymbolId, Word};
use crate::engine::{Machine, Value};

/// The fingerprints of `eps-v=`, and of the `eps=` that it calls.
const POINTS_ARE_NEAR: u64 = 0x0768_4DB8_76F0_D3A4;
const NUMBERS_ARE_NEAR: u64 = 0x74D2_F149_39F2_17C5;

/// Further from the origin, in cells, rounding could part two near points by more than one.
const FURTHEST_CELL: f64 = 1e12;
/// Below this, the square of a distance may vanish.
const LEAST_TOLERANCE: f64 = 1e-100;

/// If `function` is the library's `eps-v=`, the variable that has its default tolerance.
fn default_tolerance(vm: &Machine, function: FunctionId) -> Option<SymbolId> {
    let known = Known::of(&vm.heap, function, POINTS_ARE_NEAR)?;
    Known::named(vm, known.symbol(&vm.heap, "EPS=")?, NUMBERS_ARE_NEAR)?;
    known.symbol(&vm.heap, "*EPSILON*")
}

/// The form of the tolerance, if `function` is `(lambda (a b) (eps-v= a b [tolerance]))`.
fn passed_tolerance(vm: &Machine, function: FunctionId) -> Option<Value> {
    let closure = vm.heap[function].closure()?;
    // Without captures, all its other names are global.
    if !closure.captured.is_empty() || closure.lambda.as_ref()?.parameters.required != 2 {
        return None;
    }
    let [parameters, call] = vm.list_items(closure.source).ok()?[..] else { return None };
    let [a, b] = vm.list_items(parameters).ok()?[..] else { return None };
    let call = vm.list_items(call).ok()?;
    let [Value::Symbol(name), first, second, ref rest @ ..] = call[..] else { return None };
    let is_lexical = |parameter: Value| {
        parameter.as_symbol().is_some_and(|name| vm.heap[name].scoping == Scoping::Lexical)
    };
    if a == b || [first, second] != [a, b] || !is_lexical(a) || !is_lexical(b) {
        return None;
    }
    let Operator::Function(callee) = vm.operator_for(name, closure.author) else { return None };
    let default = default_tolerance(vm, callee)?;
    match *rest {
        [] => Some(default.into()),
        [form] if form != a && form != b => Some(form),
        _ => None,
    }
}

/// The distance below which `test` holds for two points, if that is all that it asks.
fn tolerance_of(vm: &Machine, test: Value) -> Option<f64> {
    let Value::Function(function) = test else { return None };
    let form = match default_tolerance(vm, function) {
        Some(variable) => variable.into(),
        None => passed_tolerance(vm, function)?,
    };
    let value = if let Value::Symbol(variable) = form { vm.heap[variable].value } else { form };
    Word::of(value)?.as_real()
}

/// For each item, whether `test` holds for it and a later one.
/// `None` unless they are points, and the test is one of nearness.
pub(crate) fn have_near_successors(
    vm: &Machine,
    test: Value,
    items: &[Value],
) -> Option<Vec<bool>> {
    let tolerance = tolerance_of(vm, test)?;
    if !(LEAST_TOLERANCE..1.0 / LEAST_TOLERANCE).contains(&tolerance) {
        return None;
    }
    let points = items.iter().map(|&item| vm.float_slice(item).ok()?.try_into().ok());
    let points: Vec<Triple> = points.collect::<Option<_>>()?;

    let mut cells = HashMap::<[i64; 3], SmallVec<[Triple; 1]>>::with_capacity(points.len());
    let mut answers = vec![false; points.len()];
    for (&point, answer) in points.iter().zip(&mut answers).rev() {
        // A near point is then in this cell, or across one of its three closest walls.
        let place = triples::divided(point, 4.0 * tolerance);
        if !place.iter().all(|coordinate| coordinate.abs() < FURTHEST_CELL) {
            return None;
        }
        let [x, y, z] = place.map(|coordinate| (coordinate - 0.5).floor() as i64);
        let is_near = |&other: &Triple| triples::distance(point, other) < tolerance;
        let own = place.map(|coordinate| coordinate.floor() as i64);
        let around = (0..8).map(|corner| [x + corner % 2, y + corner / 2 % 2, z + corner / 4]);
        let mut neighbours = [own].into_iter().chain(around).filter_map(|cell| cells.get(&cell));
        *answer = neighbours.any(|others| others.iter().any(is_near));
        cells.entry(own).or_default().push(point);
    }
    Some(answers)
}
