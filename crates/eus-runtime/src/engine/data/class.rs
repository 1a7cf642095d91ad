//! Classes and their instances.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{ClassId, FunctionId, Heap, Scoping, SymbolId, Value};

pub(crate) struct Class {
    pub(crate) name: SymbolId,
    pub(crate) parent: Option<ClassId>,
    /// Inherited slots come first.
    pub(crate) slots: Vec<SymbolId>,
    pub(crate) layout: Layout,
    pub(crate) methods: HashMap<SymbolId, FunctionId>,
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

/// An array object, which every matrix is, needs no allocation of its own.
pub(crate) type Slots = SmallVec<[Value; 12]>;

#[derive(Clone, Default)]
pub(crate) struct Instance {
    pub(crate) class: ClassId,
    pub(crate) slots: Slots,
}

/// The classes that the runtime itself refers to. Slots are named and ordered as in EusLisp's dumps.
pub(crate) mod classes {
    use super::{ClassId, Layout};

    macro_rules! classes {
        ($($constant:ident $name:literal: $parent:ident, $layout:ident, $slots:literal;)*) => {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Order { $($constant),* }
            $(pub(crate) const $constant: ClassId = ClassId(Order::$constant as usize);)*
            pub(super) const STANDARD: &[(&str, ClassId, Layout, &str)] =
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
        SYMBOL "symbol": PROPERTIED, Opaque, "value pname";
        PACKAGE "package": OBJECT, Opaque, "";
        STREAM "stream": OBJECT, Opaque, "";
        READTABLE "readtable": OBJECT, Opaque, "";
        METACLASS "metaclass": OBJECT, Opaque, "name super vars";
        COMPILED_CODE "compiled-code": OBJECT, Slots, "codevector quotevector type entry";
        PATHNAME "pathname": OBJECT, Slots, "namestring";
        ARRAY "array": PROPERTIED, Slots,
            "entity rank fill-pointer displaced-index-offset dim0 dim1 dim2 dim3 dim4 dim5 dim6";
        HASH_TABLE "hash-table": OBJECT, Slots,
            "lisp::key value size count lisp::hash-function lisp::test-function lisp::rehash-size \
             lisp::empty lisp::deleted lisp::not-found";
    }
}

impl Heap {
    pub(crate) fn install_classes(&mut self) {
        for (index, &(name, parent, layout, slots)) in classes::STANDARD.iter().enumerate() {
            let name = self.library_symbol(name);
            let slots = slots.split_whitespace().map(|slot| self.library_symbol(slot)).collect();
            let class = self.add_class(name, (index > 0).then_some(parent), slots);
            self[class].layout = layout;
        }
    }

    /// Makes a class, and puts it in the global variable of its name.
    pub(crate) fn add_class(&mut self, name: SymbolId, parent: Option<ClassId>, own_slots: Vec<SymbolId>) -> ClassId {
        let (inherited, layout) = parent.map_or((&[][..], Layout::Slots), |id| (&self[id].slots, self[id].layout));
        let slots = [inherited, &own_slots].concat();
        self.classes.push(Class { name, parent, slots, layout, methods: HashMap::new() });
        let class = ClassId(self.classes.len() - 1);
        if self[name].scoping != Scoping::Constant {
            self[name].value = class.into();
        }
        class
    }

    /// Floats and small integers are not objects, and have no class.
    #[inline]
    pub(crate) fn class_of(&self, value: Value) -> Option<ClassId> {
        let vector = |plain| self.vector_classes.get(&value).copied().unwrap_or(plain);
        Some(match value {
            Value::Instance(id) => self[id].class,
            Value::Nil | Value::Symbol(_) => classes::SYMBOL,
            Value::Cons(_) => classes::CONS,
            Value::Big(_) => classes::BIGNUM,
            Value::Ratio(_) => classes::RATIO,
            Value::String(_) => vector(classes::STRING),
            Value::Vector(_) => vector(classes::VECTOR),
            Value::Floats(_) => vector(classes::FLOAT_VECTOR),
            Value::Ints(_) => vector(classes::INTEGER_VECTOR),
            Value::Function(_) => classes::COMPILED_CODE,
            Value::Class(_) => classes::METACLASS,
            Value::Package(_) => classes::PACKAGE,
            Value::Stream(_) => classes::STREAM,
            Value::Readtable(_) => classes::READTABLE,
            Value::Int(_) | Value::Float(_) | Value::Shared(_) | Value::Activation(_) | Value::Unbound => return None,
        })
    }

    /// The class and its ancestors, nearest first.
    pub(crate) fn lineage(&self, class: Option<ClassId>) -> impl Iterator<Item = ClassId> {
        std::iter::successors(class, |&class| self[class].parent)
    }

    pub(crate) fn is_instance_of(&self, value: Value, class: ClassId) -> bool {
        self.lineage(self.class_of(value)).any(|ancestor| ancestor == class)
    }

    /// The method for `selector`, and the class that has it.
    #[inline]
    pub(crate) fn find_method(&self, class: Option<ClassId>, selector: SymbolId) -> Option<(ClassId, FunctionId)> {
        self.lineage(class).find_map(|class| Some((class, *self[class].methods.get(&selector)?)))
    }

    pub(crate) fn slot_index(&self, class: ClassId, name: SymbolId) -> Option<usize> {
        self[class].slots.iter().position(|&slot| slot == name)
    }
}
