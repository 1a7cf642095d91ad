//! The methods, functions and slots that the library's `:update` reaches.

use crate::engine::Machine;
use crate::engine::data::{Author, ClassId, FunctionId, Operator, SymbolId, Word, packages};
use crate::engine::machine::Heap;
use crate::library::geometry::known::Known;

// The fingerprints of their sources.
const UPDATE: u64 = 0xC1AB_3F8C_61AF_21DC;
const RESET_VERTICES: u64 = 0x9FC9_B4F0_E673_F7B9;
const BOX_INIT: u64 = 0x55E3_3170_7865_F2FF;
const BOX_GROW: u64 = 0x628D_592D_6737_72B3;
const POLYGON_NORMAL: u64 = 0x3E12_9EC5_B27C_3437;
const FACE_NORMAL: u64 = 0xA712_EA06_E714_4CA4;
const NORMAL_FUNCTION: u64 = 0x4EFA_D00E_CD52_9E7E;

/// A method as the library has defined it.
#[derive(Clone, Copy)]
pub(super) struct Method {
    pub(super) selector: SymbolId,
    pub(super) known: Known,
}

impl Method {
    fn of(heap: &mut Heap, class: ClassId, selector: &str, fingerprint: u64) -> Option<Method> {
        let selector = heap.library_symbol(selector);
        let function = *heap[class].methods.get(&selector)?;
        Some(Method { selector, known: Known::of(heap, function, fingerprint)? })
    }

    #[inline(always)]
    pub(super) fn serves(&self, heap: &mut Heap, class: ClassId) -> bool {
        heap.method_for(class, self.selector) == Some(self.known.function)
    }
}

/// A slot, and where the library's class has it.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) name: SymbolId,
    pub(super) index: usize,
}

impl Slot {
    fn of(heap: &Heap, class: ClassId, name: &str) -> Option<Slot> {
        let slots = &heap[class].slots;
        let index = slots.iter().position(|&slot| *heap[slot].name == *name.as_bytes())?;
        Some(Slot { name: slots[index], index })
    }

    /// `None` if the object does not have it in that place.
    #[inline(always)]
    pub(super) fn read(self, heap: &Heap, object: Word) -> Option<Word> {
        let instance = heap.instance_at(object)?;
        if heap[instance.class].slots.get(self.index) != Some(&self.name) {
            return None;
        }
        instance.slots.get(self.index).copied()
    }
}

/// What the library's `:update` reaches.
pub(super) struct Placing {
    pub(super) update: Method,
    pub(super) reset_vertices: Method,
    pub(super) box_init: Method,
    pub(super) box_grow: Method,
    pub(super) polygon_normal: Method,
    /// It does as a polygon does, and then passes the message on to its holes.
    pub(super) face_normal: Method,
    pub(super) face_class: ClassId,
    pub(super) normal_name: SymbolId,
    pub(super) normal_function: FunctionId,
    pub(super) remprop: SymbolId,
    pub(super) visible_edges: SymbolId,
    pub(super) debug: SymbolId,
    pub(super) margin: SymbolId,
    pub(super) slots: Slots,
}

pub(super) struct Slots {
    pub(super) worldcoords: Slot,
    pub(super) rot: Slot,
    pub(super) pos: Slot,
    pub(super) bounding_box: Slot,
    pub(super) faces: Slot,
    pub(super) vertices: Slot,
    pub(super) model_vertices: Slot,
    pub(super) corners: [Slot; 2],
    pub(super) outline: Slot,
    pub(super) normal: Slot,
    pub(super) distance: Slot,
    pub(super) holes: Slot,
}

impl Placing {
    pub(super) fn of(vm: &mut Machine) -> Option<Placing> {
        let heap = &mut vm.heap;
        let class = |name: &str| {
            let entry = heap[packages::GEOMETRY].symbols.get(name.as_bytes())?;
            heap[entry.symbol].shielded_class
        };
        let faceset = class("FACESET")?;
        let bounding_box = class("BOUNDING-BOX")?;
        let polygon = class("POLYGON")?;
        let face = class("FACE")?;

        let update = Method::of(heap, faceset, ":update", UPDATE)?;
        let reset_vertices = Method::of(heap, faceset, ":reset-vertices", RESET_VERTICES)?;
        let box_init = Method::of(heap, bounding_box, ":init", BOX_INIT)?;
        let box_grow = Method::of(heap, bounding_box, ":grow", BOX_GROW)?;
        let polygon_normal = Method::of(heap, polygon, ":reset-normal", POLYGON_NORMAL)?;
        let face_normal = Method::of(heap, face, ":reset-normal", FACE_NORMAL)?;
        let normal_name = polygon_normal.known.symbol(heap, "FACE-NORMAL-VECTOR")?;
        let normal_function = Known::named(vm, normal_name, NORMAL_FUNCTION)?.function;

        let heap = &mut vm.heap;
        let slots = Slots {
            worldcoords: Slot::of(heap, faceset, "WORLDCOORDS")?,
            rot: Slot::of(heap, faceset, "ROT")?,
            pos: Slot::of(heap, faceset, "POS")?,
            bounding_box: Slot::of(heap, faceset, "BOX")?,
            faces: Slot::of(heap, faceset, "FACES")?,
            vertices: Slot::of(heap, faceset, "VERTICES")?,
            model_vertices: Slot::of(heap, faceset, "MODEL-VERTICES")?,
            corners: [
                Slot::of(heap, bounding_box, "MINPOINT")?,
                Slot::of(heap, bounding_box, "MAXPOINT")?,
            ],
            outline: Slot::of(heap, polygon, "VERTICES")?,
            normal: Slot::of(heap, polygon, "NORMAL")?,
            distance: Slot::of(heap, polygon, "DISTANCE")?,
            holes: Slot::of(heap, face, "HOLES")?,
        };
        Some(Placing {
            update,
            reset_vertices,
            box_init,
            box_grow,
            polygon_normal,
            face_normal,
            face_class: face,
            normal_name,
            normal_function,
            remprop: heap.library_symbol(":remprop"),
            visible_edges: update.known.symbol(heap, "VISIBLE-EDGES")?,
            debug: update.known.symbol(heap, "*DEBUG*")?,
            margin: reset_vertices.known.symbol(heap, "*CONTACT-THRESHOLD*")?,
            slots,
        })
    }

    /// Whether the class finds its plane as the library's polygons do.
    pub(super) fn is_plain_polygon(&self, heap: &mut Heap, class: ClassId) -> bool {
        let operator = heap[self.normal_name].plain_operator(Author::Library);
        operator == Operator::Function(self.normal_function)
            && self.polygon_normal.serves(heap, class)
            && self.has_slots_of_polygon(heap, class)
    }

    fn has_slots_of_polygon(&self, heap: &Heap, class: ClassId) -> bool {
        [self.slots.outline, self.slots.normal, self.slots.distance]
            .iter()
            .all(|slot| heap[class].slots.get(slot.index) == Some(&slot.name))
    }

    /// Whether the class finds its plane, and has its holes, as the library's faces do.
    pub(super) fn is_plain_face(&self, heap: &mut Heap, class: ClassId) -> bool {
        let Some(polygon) = heap[self.face_class].parent else { return false };
        self.face_normal.serves(heap, class)
            && self.is_plain_polygon(heap, polygon)
            && self.has_slots_of_polygon(heap, class)
            && heap[class].slots.get(self.slots.holes.index) == Some(&self.slots.holes.name)
    }
}
