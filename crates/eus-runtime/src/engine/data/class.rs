//! Classes and their instances.

use hashbrown::HashMap;

use super::{Author, Callable, Channel, ClassId, FunctionId, Heap, Scoping, SymbolId, Value, Word};

pub(crate) struct Class {
    pub(crate) name: SymbolId,
    pub(crate) parent: Option<ClassId>,
    /// From the root down to the class itself, so that an ancestor is found at its own depth.
    ancestry: Box<[ClassId]>,
    /// Inherited slots come first.
    pub(crate) slots: Vec<SymbolId>,
    pub(crate) layout: Layout,
    pub(crate) methods: HashMap<SymbolId, FunctionId>,
    pub(crate) metaclass: ClassId,
    /// The slots of the class as an object. Those that mirror the fields above are not stored here.
    pub(crate) fields: Vec<Value>,
}

impl Class {
    pub(crate) const PLIST: usize = 0;
    pub(crate) const NAME: usize = 1;
    pub(crate) const SUPER: usize = 2;
    pub(crate) const NUMBER: usize = 3;
    pub(crate) const VARS: usize = 4;
    pub(crate) const TYPES: usize = 5;
    /// For each slot, the selectors that are passed on to its value, or `t` for all.
    pub(crate) const FORWARDS: usize = 6;
    /// A list of `(selector parameters . body)`, which scripts read and change.
    pub(crate) const METHODS: usize = 7;
    pub(crate) const ELEMENT_TYPE: usize = 8;
    pub(crate) const SIZE: usize = 9;
}

/// How the instances of a class are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Slots,
    Cons,
    Ratio,
    Vector,
    String,
    Floats,
    Ints,
    /// Only the runtime makes these.
    Opaque,
}

#[derive(Clone, Default)]
pub(crate) struct Instance {
    pub(crate) class: ClassId,
    /// A face or a box of an [unplaced](super::unplaced) body has none here.
    /// [`Heap::child`] reads the slots of any instance.
    pub(crate) slots: Box<[Word]>,
}

/// The classes that the runtime itself refers to.
/// Slots are named and ordered as in EusLisp's dumps.
pub(crate) mod classes {
    use super::{ClassId, Layout};

    macro_rules! classes {
        ($($constant:ident $name:literal: $parent:ident, $layout:ident, $slots:literal;)*) => {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Order { $($constant),* }
            $(pub(crate) const $constant: ClassId = ClassId(Order::$constant as usize);)*
            pub(crate) const STANDARD: &[(&str, ClassId, Layout, &str)] =
                &[$(($name, $parent, Layout::$layout, $slots)),*];
        };
    }

    classes! {
        OBJECT "object": OBJECT, Slots, "";
        PROPERTIED "propertied-object": OBJECT, Slots, "plist";
        CONS "cons": OBJECT, Cons, "car cdr";
        VECTOR "vector": OBJECT, Vector, "";
        STRING "string": VECTOR, String, "";
        FLOAT_VECTOR "float-vector": VECTOR, Floats, "";
        INTEGER_VECTOR "integer-vector": VECTOR, Ints, "";
        BIT_VECTOR "bit-vector": VECTOR, Ints, "";
        RATIO "ratio": OBJECT, Ratio, "numerator denominator";
        BIGNUM "bignum": OBJECT, Opaque, "";
        SYMBOL "symbol": PROPERTIED, Opaque, "value vtype function pname homepkg";
        PACKAGE "package": PROPERTIED, Opaque,
            "names use symvector symcount intsymvector intsymcount shadows used-by";
        STREAM "stream": PROPERTIED, Opaque, "direction buffer count tail";
        FILE_STREAM "file-stream": STREAM, Opaque, "fd fname";
        IO_STREAM "io-stream": PROPERTIED, Slots, "instream outstream";
        BROADCAST_STREAM "broadcast-stream": PROPERTIED, Slots, "destinations";
        READTABLE "readtable": OBJECT, Opaque, "";
        METACLASS "metaclass": PROPERTIED, Opaque, "name super cix vars types forwards methods";
        VECTORCLASS "vectorclass": METACLASS, Opaque, "element-type size";
        COMPILED_CODE "compiled-code": OBJECT, Slots, "codevector quotevector type entry";
        PATHNAME "pathname": OBJECT, Slots,
            "lisp::host lisp::device directory name type lisp::version";
        ARRAY "array": PROPERTIED, Slots,
            "entity rank fill-pointer displaced-index-offset dim0 dim1 dim2 dim3 dim4 dim5 dim6";
        HASH_TABLE "hash-table": OBJECT, Slots,
            "lisp::key value size count lisp::hash-function lisp::test-function lisp::rehash-size \
             lisp::empty lisp::deleted lisp::not-found";
    }
}

impl<F: Callable> Heap<F> {
    pub(crate) fn install_classes(&mut self) {
        for (index, &(name, parent, layout, slots)) in classes::STANDARD.iter().enumerate() {
            let name = self.library_symbol(name);
            let slots = slots.split_whitespace().map(|slot| self.library_symbol(slot)).collect();
            // The first class is the root, and has no parent.
            let parent = if index == 0 { None } else { Some(parent) };
            let class = self.add_class(name, parent, slots);
            self[class].layout = layout;
        }
        // The types of elements are numbered as in EusLisp.
        for (class, element_type) in [
            (classes::VECTOR, 7),
            (classes::STRING, 2),
            (classes::FLOAT_VECTOR, 5),
            (classes::INTEGER_VECTOR, 4),
            (classes::BIT_VECTOR, 1),
        ] {
            self[class].metaclass = classes::VECTORCLASS;
            let any_size = Value::Int(-1);
            self[class].fields.extend([Value::Int(element_type), any_size]);
        }
    }

    /// Makes a class, and puts it in the global variable of its name.
    pub(crate) fn add_class(
        &mut self,
        name: SymbolId,
        parent: Option<ClassId>,
        own_slots: Vec<SymbolId>,
    ) -> ClassId {
        for &slot in &own_slots {
            self[slot].names_a_slot = true;
        }
        let inherited = parent.map_or(&[][..], |parent| &self[parent].slots);
        let slots = [inherited, &own_slots].concat();
        let layout = parent.map_or(Layout::Slots, |parent| self[parent].layout);
        let methods = HashMap::new();
        let fields = vec![Value::Nil; Class::METHODS + 1];
        let class = ClassId(self.classes.len());
        let above = parent.map_or(&[][..], |parent| &self[parent].ancestry);
        let ancestry = [above, &[class]].concat().into();
        self.classes.push(Class {
            name,
            parent,
            ancestry,
            slots,
            layout,
            methods,
            metaclass: classes::METACLASS,
            fields,
        });
        self.collector.has_new_definitions = true;
        // What a script has put there outlasts a library that loads after it.
        let own_value = self[name].shielded_class.map_or(Value::Unbound, Value::from);
        let is_free = self.author == Author::Script || self[name].value == own_value;
        if is_free && self[name].scoping != Scoping::Constant {
            self[name].value = class.into();
        }
        if self.author != Author::Script {
            self[name].shielded_class = Some(class);
        }
        class
    }

    /// Floats and small integers are not objects, and have no class.
    #[inline]
    pub(crate) fn class_of(&self, value: Value) -> Option<ClassId> {
        if let Value::Instance(id) = value {
            Some(self[id].class)
        } else {
            self.class_of_other(value)
        }
    }

    #[inline(never)]
    fn class_of_other(&self, value: Value) -> Option<ClassId> {
        let unusual_or = |plain| self.unusual_classes.get(&value).copied().unwrap_or(plain);
        Some(match value {
            Value::Instance(id) => self[id].class,
            Value::Nil | Value::Symbol(_) => classes::SYMBOL,
            Value::Cons(_) => unusual_or(classes::CONS),
            Value::Big(_) => classes::BIGNUM,
            Value::Ratio(_) => classes::RATIO,
            Value::String(_) => unusual_or(classes::STRING),
            Value::Vector(_) => unusual_or(classes::VECTOR),
            Value::Floats(_) => unusual_or(classes::FLOAT_VECTOR),
            Value::Ints(_) => unusual_or(classes::INTEGER_VECTOR),
            Value::Function(_) => classes::COMPILED_CODE,
            Value::Class(id) => self[id].metaclass,
            Value::Package(_) => classes::PACKAGE,
            Value::Stream(id) if self.channel(id).is_some_and(Channel::is_in_memory) => {
                classes::STREAM
            }
            Value::Stream(_) => classes::FILE_STREAM,
            Value::Readtable(_) => classes::READTABLE,
            Value::Int(_)
            | Value::Float(_)
            | Value::Shared(_)
            | Value::Activation(_)
            | Value::Unbound => return None,
        })
    }

    /// The class and its ancestors, nearest first.
    pub(crate) fn lineage(&self, class: Option<ClassId>) -> impl Iterator<Item = ClassId> {
        std::iter::successors(class, |&class| self[class].parent)
    }

    /// `parent` must not be a subclass of `class`.
    pub(crate) fn set_parent(&mut self, class: ClassId, parent: ClassId) {
        if self[class].parent.replace(parent) == Some(parent) {
            return;
        }
        for other in (0..self.classes.len()).map(ClassId) {
            let mut ancestry = Vec::from_iter(self.lineage(Some(other)));
            ancestry.reverse();
            self[other].ancestry = ancestry.into();
        }
    }

    #[inline(always)]
    pub(crate) fn is_subclass(&self, class: ClassId, ancestor: ClassId) -> bool {
        let depth = self[ancestor].ancestry.len() - 1;
        self[class].ancestry.get(depth) == Some(&ancestor)
    }

    #[inline]
    pub(crate) fn is_instance_of(&self, value: Value, class: ClassId) -> bool {
        self.class_of(value).is_some_and(|own| self.is_subclass(own, class))
    }

    /// Whether all subclasses have the slot `name` where `class` has it, or lack it as `class`
    /// does.
    pub(crate) fn do_subclasses_agree(&self, class: ClassId, name: SymbolId) -> bool {
        let index = self.slot_index(class, name);
        let is_inherited_in_place = index.is_some() && !self.has_changed_classes;
        if !self[name].names_a_slot || is_inherited_in_place {
            return true;
        }
        let mut subclasses =
            (0..self.classes.len()).map(ClassId).filter(|&other| self.is_subclass(other, class));
        subclasses.all(|subclass| self.slot_index(subclass, name) == index)
    }

    pub(crate) fn slot_index(&self, class: ClassId, name: SymbolId) -> Option<usize> {
        self[class].slots.iter().position(|&slot| slot == name)
    }
}
