//! Bodies that have moved, and whose parts are placed only when something looks at them.
//!
//! The vectors, faces and box of such a body are left empty in the heap. So each instruction's
//! common case fails its check of bounds, at no cost to other objects, and the heap's general
//! accessors come here. `docs/architecture.md` says why no script can tell.

use std::cell::{OnceCell, RefCell};
use std::mem;
use std::ops::Range;

use hashbrown::HashMap;

use super::placement::{Bounds, Outline, Pose};
use super::pool::ROW;
use super::triples::Triple;
use super::{Callable, ConsId, FloatsId, Heap, InstanceId, Reals, Value, Word};

/// Emptying a body and filling it again costs about as much as placing it so many times.
const BREAK_EVEN: u32 = 8;
/// The most moves that are placed at once, between two tries to put that off.
const LONGEST_PAUSE: u32 = 1024;

/// The objects that placing a body reads and writes.
#[derive(Default)]
pub(crate) struct Parts {
    pub(crate) model_vertices: Vec<FloatsId>,
    pub(crate) vertices: Vec<FloatsId>,
    /// With their holes.
    pub(crate) faces: Vec<Face>,
    /// For one face after another: a point of its plane, and then its corners.
    pub(crate) outlines: Vec<FloatsId>,
    /// The conses of all lists that lead to them.
    pub(crate) conses: Vec<ConsId>,
}

pub(crate) struct Face {
    pub(crate) id: InstanceId,
    /// Its range in [`Parts::outlines`].
    pub(crate) outline: Range<usize>,
}

/// The numbers of the slots that placing writes.
#[derive(Clone, Copy)]
pub(crate) struct WrittenSlots {
    pub(crate) normal: usize,
    pub(crate) distance: usize,
    /// The box's lowest corner and its highest.
    pub(crate) corners: [usize; 2],
}

/// What else must be the same for a move to concern the same [`Parts`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Makeup {
    pub(crate) bounding_box: InstanceId,
    pub(crate) faces: Word,
    pub(crate) vertices: Word,
    pub(crate) model_vertices: Word,
    pub(crate) epoch: u64,
}

struct UnplacedBody {
    makeup: Makeup,
    pose: Pose,
    saved_placements: u32,
    model: Vec<Triple>,
    /// The model's vertices, the vertices, the faces' normals and the box's corners.
    vectors: Vec<FloatsId>,
    /// The faces and then the box, each with the slots that were taken from it.
    instances: Vec<(InstanceId, Box<[Word]>)>,
    distance_slot: usize,
    /// For each face, its range in `outlines`, which has numbers of vertices.
    faces: Vec<Range<usize>>,
    outlines: Vec<u32>,
    /// Made at the first look, which may have no right to change the heap.
    placed: OnceCell<Placed>,
}

struct Placed {
    /// In the order of [`UnplacedBody::vectors`].
    vectors: Vec<Reals>,
    distances: Vec<f64>,
}

impl UnplacedBody {
    fn place(&self) -> Placed {
        let vertices = Vec::from_iter(self.model.iter().map(|&point| self.pose.place(point)));
        let mut vectors = Vec::with_capacity(self.vectors.len());
        vectors.extend(self.model.iter().chain(&vertices).copied().map(Reals::Triple));

        let mut distances = Vec::with_capacity(self.faces.len());
        for face in &self.faces {
            let numbers = &self.outlines[face.clone()];
            let mut outline = Outline::starting_at(vertices[numbers[1] as usize]);
            for &number in &numbers[2..] {
                outline.go_to(vertices[number as usize]);
            }
            let plane = outline.plane_through(vertices[numbers[0] as usize]);
            vectors.push(Reals::Triple(plane.normal));
            distances.push(plane.distance);
        }

        let mut bounds = Bounds::around(vertices[0]);
        for &vertex in &vertices {
            bounds.include(vertex);
        }
        vectors.extend(bounds.corners(self.pose.margin).map(Reals::Triple));
        Placed { vectors, distances }
    }
}

/// Whose an emptied object is, and its number among that body's vectors or instances.
#[derive(Clone, Copy)]
struct Member {
    body: u32,
    number: u32,
}

/// How long a body is placed at once. A script that looks after each move will do so again.
struct Pause {
    length: u32,
    moves_left: u32,
}

#[derive(Default)]
pub(super) struct Unplaced {
    bodies: HashMap<InstanceId, Box<UnplacedBody>>,
    members: HashMap<Word, Member>,
    /// A bit for each cons that some body's parts were found through.
    watched_conses: Vec<u64>,
    /// The bodies that have been looked at, and are still empty.
    seen: RefCell<Vec<InstanceId>>,
    pauses: HashMap<InstanceId, Pause>,
    /// What the collector must be shown once, since it cannot find it in empty objects. That makes
    /// it old, and all bodies are filled before old objects are next judged.
    pub(super) new_roots: Vec<Word>,
}

impl Unplaced {
    #[inline(always)]
    pub(super) fn watches(&self, cons: ConsId) -> bool {
        self.watched_conses.get(cons.0 / ROW).is_some_and(|row| row >> (cons.0 % ROW) & 1 == 1)
    }

    fn watch(&mut self, cons: ConsId) {
        let row = cons.0 / ROW;
        if row >= self.watched_conses.len() {
            self.watched_conses.resize(row + 1, 0);
        }
        self.watched_conses[row] |= 1 << (cons.0 % ROW);
    }

    /// The body that `object` is an empty part of, as it is placed, and the part's number.
    fn look_at(&self, object: Word) -> Option<(&UnplacedBody, &Placed, usize)> {
        let member = self.members.get(&object)?;
        let id = InstanceId(member.body as usize);
        let body = &self.bodies[&id];
        let placed = body.placed.get_or_init(|| {
            self.seen.borrow_mut().push(id);
            body.place()
        });
        Some((body, placed, member.number as usize))
    }

    /// What an empty vector would hold, if it is a body's.
    #[cold]
    #[inline(never)]
    pub(super) fn vector(&self, id: FloatsId) -> Option<&Reals> {
        let (_, placed, number) = self.look_at(Word::floats(id))?;
        Some(&placed.vectors[number])
    }

    /// Numbers the parts, unless one is there twice or a face has a corner from elsewhere.
    fn members_of(
        body: InstanceId,
        parts: &Parts,
        bounding_box: InstanceId,
    ) -> Option<(HashMap<Word, Member>, Vec<u32>)> {
        let body = u32::try_from(body.0).ok()?;
        let count = 2 * parts.vertices.len() + parts.faces.len() + 1;
        let mut members = HashMap::with_capacity(count);
        for (&vector, number) in parts.model_vertices.iter().chain(&parts.vertices).zip(0..) {
            members.insert(Word::floats(vector), Member { body, number });
        }
        let instances = parts.faces.iter().map(|face| face.id).chain([bounding_box]);
        for (instance, number) in instances.zip(0..) {
            members.insert(Word::instance(instance), Member { body, number });
        }
        if members.len() != count {
            return None;
        }
        let first_vertex = u32::try_from(parts.model_vertices.len()).ok()?;
        let vertex_number = |&corner: &FloatsId| {
            members.get(&Word::floats(corner))?.number.checked_sub(first_vertex)
        };
        let outlines = parts.outlines.iter().map(vertex_number).collect::<Option<_>>()?;
        Some((members, outlines))
    }
}

impl<F: Callable> Heap<F> {
    /// Notes a new pose, if the body is unplaced and still made up the same. Otherwise its parts
    /// are in the heap afterwards.
    pub(crate) fn move_unplaced(&mut self, id: InstanceId, makeup: Makeup, pose: &Pose) -> bool {
        self.fill_seen_bodies();
        let Some(body) = self.unplaced.bodies.get_mut(&id) else { return false };
        if body.makeup != makeup {
            self.fill_body(id);
            return false;
        }
        body.pose = *pose;
        body.saved_placements = body.saved_placements.saturating_add(1);
        true
    }

    /// Counts a move of a body that is placed, and tells whether to try leaving it unplaced.
    pub(crate) fn is_worth_emptying(&mut self, body: InstanceId) -> bool {
        let first = Pause { length: BREAK_EVEN, moves_left: BREAK_EVEN };
        let pause = self.unplaced.pauses.entry(body).or_insert(first);
        if pause.moves_left > 0 {
            pause.moves_left -= 1;
            return false;
        }
        pause.length = LONGEST_PAUSE.min(4 * pause.length);
        pause.moves_left = pause.length;
        true
    }

    /// Leaves a body unplaced at `pose`. The caller has found all its vectors to be triples, each
    /// outline to have two or more, and each instance to have the written slots.
    /// `None`, with nothing changed, if the parts are entangled.
    pub(crate) fn empty_body(
        &mut self,
        id: InstanceId,
        makeup: Makeup,
        pose: &Pose,
        parts: Parts,
        written: WrittenSlots,
    ) -> Option<()> {
        let (mut members, outlines) = Unplaced::members_of(id, &parts, makeup.bounding_box)?;
        let triples = parts.model_vertices.iter().map(|&vertex| self.triple(Word::floats(vertex)));
        let model = triples.collect::<Option<_>>()?;

        // Placing gives each face a new normal, and the box new corners. Until someone looks, the
        // same new vectors serve every move.
        let mut vectors = [parts.model_vertices, parts.vertices].concat();
        let mut instances = Vec::with_capacity(parts.faces.len() + 1);
        let mut take_slots = |instance: InstanceId, renewed: &[usize]| {
            let mut slots = mem::take(&mut self.instances[instance.0].slots);
            for &slot in renewed {
                let vector = self.add_floats(Reals::default());
                let member = Member { body: id.0 as u32, number: vectors.len() as u32 };
                members.insert(Word::floats(vector), member);
                vectors.push(vector);
                slots[slot] = Word::floats(vector);
            }
            self.unplaced.new_roots.extend(&slots);
            instances.push((instance, slots));
        };
        for face in &parts.faces {
            take_slots(face.id, &[written.normal]);
        }
        take_slots(makeup.bounding_box, &written.corners);
        for vector in &vectors {
            self.floats[vector.0] = Reals::Other(Vec::new());
        }

        let unplaced = &mut self.unplaced;
        for cons in parts.conses {
            unplaced.watch(cons);
        }
        unplaced.new_roots.extend(members.keys());
        unplaced.new_roots.extend([makeup.faces, makeup.vertices, makeup.model_vertices]);
        unplaced.new_roots.push(Word::instance(id));
        unplaced.members.extend(members);
        let body = UnplacedBody {
            makeup,
            pose: *pose,
            saved_placements: 0,
            model,
            vectors,
            instances,
            distance_slot: written.distance,
            faces: parts.faces.into_iter().map(|face| face.outline).collect(),
            outlines,
            placed: OnceCell::new(),
        };
        unplaced.bodies.insert(id, Box::new(body));
        Some(())
    }

    /// What a slot of an empty instance would hold, if that is a body's.
    #[cold]
    #[inline(never)]
    pub(super) fn unplaced_slot(&self, id: InstanceId, slot: usize) -> Option<Value> {
        let (body, placed, number) = self.unplaced.look_at(Word::instance(id))?;
        if slot == body.distance_slot
            && let Some(&distance) = placed.distances.get(number)
        {
            return Some(distance.into());
        }
        let (_, slots) = &body.instances[number];
        Some(self.value(*slots.get(slot)?))
    }

    /// Puts a body's parts back into the heap, as they are placed.
    fn fill_body(&mut self, id: InstanceId) {
        let Some(mut body) = self.unplaced.bodies.remove(&id) else { return };
        let placed = body.placed.take().unwrap_or_else(|| body.place());
        for (vector, reals) in body.vectors.into_iter().zip(placed.vectors) {
            self.unplaced.members.remove(&Word::floats(vector));
            self.floats[vector.0] = reals;
        }
        let mut distances = placed.distances.into_iter();
        for (instance, mut slots) in body.instances {
            self.unplaced.members.remove(&Word::instance(instance));
            if let Some(distance) = distances.next() {
                slots[body.distance_slot] = self.word(distance.into());
            }
            self.instances.write_barrier(instance.0);
            self.instances[instance.0].slots = slots;
        }
        if body.saved_placements >= BREAK_EVEN {
            self.unplaced.pauses.insert(id, Pause { length: BREAK_EVEN / 4, moves_left: 0 });
        }
    }

    /// Fills the body that an empty object is a part of, if there is one.
    #[cold]
    #[inline(never)]
    pub(super) fn fill_body_of(&mut self, object: Word) {
        if let Some(member) = self.unplaced.members.get(&object) {
            self.fill_body(InstanceId(member.body as usize));
        }
    }

    /// After this, the common cases of instructions apply to those that were looked at.
    #[inline(always)]
    pub(crate) fn fill_seen_bodies(&mut self) {
        if !self.unplaced.seen.get_mut().is_empty() {
            self.fill_bodies_in_sight();
        }
    }

    #[cold]
    #[inline(never)]
    fn fill_bodies_in_sight(&mut self) {
        for body in self.unplaced.seen.take() {
            self.fill_body(body);
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn fill_all_bodies(&mut self) {
        for body in Vec::from_iter(self.unplaced.bodies.keys().copied()) {
            self.fill_body(body);
        }
        let pauses = mem::take(&mut self.unplaced.pauses);
        self.unplaced = Unplaced { pauses, ..Unplaced::default() };
    }

    /// Makes all plain for a major collection, after which the bodies' places may be reused.
    pub(super) fn forget_unplaced(&mut self) {
        self.fill_all_bodies();
        self.unplaced.pauses = HashMap::new();
    }
}
