//! Walks over data that may be deep, shared or circular. None of them recurses far.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{Callable, Cons, Heap, InstanceId, Value, Word};

/// Most comparisons end within so many pairs.
const NEARBY_PAIRS: usize = 48;
/// Pairs that `equal` compares before it starts to look out for cycles.
const UNWATCHED_PAIRS: usize = 4096;

impl<F: Callable> Heap<F> {
    /// The part at `index` of a cons, general vector or instance.
    #[inline(always)]
    pub(crate) fn child(&self, parent: Value, index: usize) -> Option<Value> {
        let word = match parent {
            Value::Cons(id) => *[self[id].car, self[id].cdr].get(index)?,
            Value::Vector(id) => return self[id].get(index).copied(),
            Value::Instance(id) if self[id].slots.is_empty() => {
                return self.unplaced_slot(id, index);
            }
            Value::Instance(id) => *self[id].slots.get(index)?,
            _ => return None,
        };
        Some(self.value(word))
    }

    /// `None` if there is no such part.
    #[inline]
    pub(crate) fn set_child(&mut self, parent: Value, index: usize, child: Value) -> Option<()> {
        match (parent, index) {
            (Value::Cons(id), 0) => self.set_car(id, child),
            (Value::Cons(id), 1) => self.set_cdr(id, child),
            (Value::Vector(id), _) => *self[id].get_mut(index)? = child,
            (Value::Instance(id), _) => *self[id].slots.get_mut(index)? = self.word(child),
            _ => return None,
        }
        Some(())
    }

    pub(crate) fn children(&self, parent: Value) -> impl Iterator<Item = Value> {
        (0..).map_while(move |index| self.child(parent, index))
    }

    #[inline(always)]
    pub(crate) fn eql(&self, left: Value, right: Value) -> bool {
        left == right
            || (matches!(left, Value::Big(_) | Value::Ratio(_))
                && self.are_same_large_number(left, right))
    }

    #[inline(never)]
    fn are_same_large_number(&self, left: Value, right: Value) -> bool {
        match (left, right) {
            (Value::Big(a), Value::Big(b)) => self[a] == self[b],
            (Value::Ratio(a), Value::Ratio(b)) => {
                self[a].numer() * self[b].denom() == self[b].numer() * self[a].denom()
            }
            _ => false,
        }
    }

    /// Parts are compared in order, so two links differ by their names, before their whole robots.
    pub(crate) fn equal(&self, left: Value, right: Value) -> bool {
        let mut budget = NEARBY_PAIRS;
        self.equal_nearby(left, right, &mut budget)
            .unwrap_or_else(|| self.equal_at_length(left, right))
    }

    /// `None` if that takes more than `budget` pairs, which also bounds the recursion.
    fn equal_nearby(&self, left: Value, right: Value, budget: &mut usize) -> Option<bool> {
        *budget = budget.checked_sub(1)?;
        let mut all_equal = |lefts: &[Word], rights: &[Word]| {
            for (&left, &right) in lefts.iter().zip(rights) {
                if left != right
                    && !self.equal_nearby(self.value(left), self.value(right), budget)?
                {
                    return Some(false);
                }
            }
            Some(true)
        };
        match (left, right) {
            _ if left == right => Some(true),
            (Value::Cons(a), Value::Cons(b)) => {
                all_equal(&[self[a].car, self[a].cdr], &[self[b].car, self[b].cdr])
            }
            (Value::Instance(a), Value::Instance(b)) if self[a].class == self[b].class => {
                if self[a].slots.is_empty() || self[b].slots.is_empty() {
                    return None;
                }
                // Two links most often differ in a number, which is quicker to see than a name.
                let differ = |(&left, &right): (&Word, &Word)| {
                    left != right && !(left.is_handle() && right.is_handle())
                };
                if self[a].slots.iter().zip(&self[b].slots).any(differ) {
                    return Some(false);
                }
                all_equal(&self[a].slots, &self[b].slots)
            }
            (Value::Vector(_), Value::Vector(_)) => None,
            _ => Some(self.equal_on_the_surface(left, right)),
        }
    }

    fn equal_at_length(&self, left: Value, right: Value) -> bool {
        // The pairs that are being compared, each with the index of its next parts.
        let mut path = SmallVec::<[_; 16]>::new();
        let mut seen = HashSet::new();
        let mut compared = 0;
        let mut next = Some((left, right));
        loop {
            if let Some((left, right)) = next
                && left != right
            {
                if !self.equal_on_the_surface(left, right) {
                    return false;
                }
                compared += 1;
                let has_parts = self.child(left, 0).is_some();
                if has_parts && (compared < UNWATCHED_PAIRS || seen.insert((left, right))) {
                    path.push((left, right, 0));
                }
            }
            let Some((left, right, index)) = path.last_mut() else { return true };
            next = self.child(*left, *index).zip(self.child(*right, *index));
            *index += 1;
            if self.child(*left, *index).is_none() {
                path.pop();
            }
        }
    }

    fn equal_on_the_surface(&self, left: Value, right: Value) -> bool {
        match (left, right) {
            (Value::Cons(_), Value::Cons(_)) => true,
            (Value::Vector(a), Value::Vector(b)) => self[a].len() == self[b].len(),
            (Value::Instance(a), Value::Instance(b)) => self[a].class == self[b].class,
            (Value::String(a), Value::String(b)) => self[a] == self[b],
            (Value::Ints(a), Value::Ints(b)) => self[a] == self[b],
            (Value::Floats(a), Value::Floats(b)) => {
                let same = |(x, y): (&f64, &f64)| x == y || (x.is_nan() && y.is_nan());
                self[a].len() == self[b].len() && self[a].iter().zip(self[b].iter()).all(same)
            }
            _ => self.eql(left, right),
        }
    }

    /// A copy that shares its parts with the original; values with no parts stay as they are.
    pub(crate) fn shallow_copy(&mut self, value: Value) -> Value {
        let copy = match value {
            Value::Cons(id) => Value::Cons(self.add_cons(self[id])),
            Value::Instance(id) => {
                if self[id].slots.is_empty() {
                    self.fill_body_of(Word::instance(id));
                }
                let slots = self.spare_slots.copy_of(&self.instances.items[id.0].slots);
                Value::Instance(self.add_instance(super::Instance { class: self[id].class, slots }))
            }
            Value::String(id) => self.string(self[id].clone()),
            Value::Vector(id) => self.vector(self[id].clone()),
            Value::Floats(id) => match self.triple(Word::floats(id)) {
                Some(triple) => self.copy_of_floats(&triple),
                None => self.float_vector(super::Floats::from_slice(&self[id])),
            },
            Value::Ints(id) => self.integer_vector(self[id].clone()),
            _ => value,
        };
        if !self.unusual_classes.is_empty()
            && let Some(&class) = self.unusual_classes.get(&value)
        {
            self.unusual_classes.insert(copy, class);
        }
        copy
    }

    /// Copies all that `root` reaches, with the same sharing. Returns the copy of `root`, and those
    /// of all instances.
    pub(crate) fn deep_copy(&mut self, root: Value) -> (Value, Vec<InstanceId>) {
        let whole = self.shallow_copy(root);
        let mut copies = HashMap::<Word, Word>::from([(self.word(root), self.word(whole))]);
        let mut pending = vec![whole];
        let mut instances = Vec::new();
        while let Some(parent) = pending.pop() {
            let mut copy_of = |heap: &mut Self, original: Word| {
                let is_atom = !original.is_handle() || original.as_symbol().is_some();
                if is_atom {
                    return original;
                }
                *copies.entry(original).or_insert_with(|| {
                    let copy = heap.shallow_copy(heap.value(original));
                    pending.push(copy);
                    heap.word(copy)
                })
            };
            match parent {
                Value::Cons(id) => {
                    let Cons { car, cdr } = self[id];
                    self[id] = Cons { car: copy_of(self, car), cdr: copy_of(self, cdr) };
                }
                Value::Instance(id) => {
                    let mut slots = std::mem::take(&mut self[id].slots);
                    for slot in &mut slots {
                        *slot = copy_of(self, *slot);
                    }
                    self.instances[id.0].slots = slots;
                    instances.push(id);
                }
                Value::Vector(id) => {
                    for index in 0..self[id].len() {
                        let original = self.word(self[id][index]);
                        let copy = copy_of(self, original);
                        self[id][index] = self.value(copy);
                    }
                }
                _ => {}
            }
        }
        (whole, instances)
    }
}
