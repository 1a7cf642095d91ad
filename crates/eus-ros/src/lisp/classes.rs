//! A class for each message and service, laid out as geneus lays it out.

use std::collections::HashMap;
use std::rc::Rc;

use eus_msgs::{Count, Field, Literal, Primitive};
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};
use eus_runtime::{Fault, Object};
use smallvec::SmallVec;

use super::{ANY, State, decode, encode, is_keyword, optional};
use crate::types::{Element, Entry, MessageType, REQUEST, RESPONSE, Schemas};

/// The slots of `ros::object`: its properties, and then the header of its connection.
pub(super) const CONNECTION_HEADER: usize = 1;
pub(super) const FIRST_FIELD: usize = 2;

/// The property of a class that has its [`Schemas`].
pub(super) const SCHEMAS: &str = "ros::schemas";

pub(super) type Slots<'a> = SmallVec<[Value<'a>; 12]>;

pub(super) struct MessageClass {
    pub(super) layout: Rc<MessageType>,
    pub(super) class: Object,
    /// `ros::time`
    pub(super) time: Object,
    /// For each field, its keyword, and the class of what it holds if that is a message.
    keywords: Vec<Object>,
    pub(super) nested: Vec<Option<Rc<MessageClass>>>,
}

#[derive(Default)]
pub(super) struct Classes {
    /// By the address of the type, which the catalog keeps.
    defined: HashMap<*const MessageType, Rc<MessageClass>>,
}

impl State {
    /// Tells whether that was still to do.
    pub(super) fn define_type(self: &Rc<Self>, lisp: &mut Lisp<'_>, entry: &Entry) -> Result<bool> {
        let first = if entry.is_service() { &entry.with_part(REQUEST) } else { entry };
        let layout = self.linked(lisp, first)?;
        if self.classes.borrow().defined.contains_key(&Rc::as_ptr(&layout)) {
            return Ok(false);
        }
        if entry.is_service() {
            self.define_service(lisp, entry, layout)?;
        } else {
            self.message_class(lisp, &layout)?;
        }
        Ok(true)
    }

    fn linked(&self, lisp: &Lisp<'_>, entry: &Entry) -> Result<Rc<MessageType>> {
        // Most types are known, or need no package that is not. That spares making the search.
        if let Ok(known) = self.with_catalog(|catalog| catalog.linked(&Default::default(), entry)) {
            return Ok(known);
        }
        self.with_search(lisp, |catalog, search| catalog.linked(search, entry))
            .map_err(|error| self.type_error(lisp, error))
    }

    fn define_service(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        entry: &Entry,
        request: Rc<MessageType>,
    ) -> Result<()> {
        let response = self.linked(lisp, &entry.with_part(RESPONSE))?;
        let checksum = MessageType::service_checksum(&request, &response);
        let schemas = lisp.wrap(Schemas::of_service(&request, &response));
        let definition = format!("{}---\n{}", request.full_text(), response.full_text());
        let mut define_half = |part, layout| -> Result<_> {
            self.define_constants(lisp, &entry.with_part(part))?;
            let class = self.message_class(lisp, layout)?;
            let class = lisp.held(&class.class)?;
            put_text(lisp, class, ":md5sum-", &checksum)?;
            put_text(lisp, class, ":definition-", &definition)?;
            Ok(class)
        };
        let request = define_half(REQUEST, &request)?;
        let response = define_half(RESPONSE, &response)?;

        let name = format!("{}/{}", entry.package, entry.stem);
        let service = new_class(lisp, &name, &[])?;
        put_text(lisp, service, ":md5sum-", &checksum)?;
        put_text(lisp, service, ":datatype-", &name)?;
        put(lisp, service, SCHEMAS, schemas)?;
        put(lisp, request, SCHEMAS, schemas)?;
        put(lisp, service, ":request", request)?;
        put(lisp, service, ":response", response)?;
        let response: Object = lisp.get(response)?;
        lisp.define_method(request, "response", 0..=0, move |lisp, _| {
            let class = lisp.held(&response)?;
            lisp.call_named("ros::blank-message", &[class])
        })
    }

    fn message_class(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        layout: &Rc<MessageType>,
    ) -> Result<Rc<MessageClass>> {
        if let Some(known) = self.classes.borrow().defined.get(&Rc::as_ptr(layout)) {
            return Ok(known.clone());
        }
        let mut slots = Vec::new();
        let mut keywords = Vec::new();
        let mut nested = Vec::new();
        for (field, element) in layout.fields() {
            slots.push(lisp.symbol(&format!("ros::_{}", field.name()))?);
            let keyword = lisp.symbol(&format!(":{}", field.name()))?;
            keywords.push(lisp.get(keyword)?);
            nested.push(match element {
                Element::Message(inner) => Some(self.message_class(lisp, inner)?),
                Element::Primitive(_) => None,
            });
        }
        let (package, _) = layout.name().split_once('/').unwrap_or_default();
        self.open(lisp, package)?;
        let class = new_class(lisp, layout.name(), &slots)?;
        let time = lisp.global("ros::time")?;
        put_text(lisp, class, ":md5sum-", &layout.checksum)?;
        put_text(lisp, class, ":datatype-", layout.name())?;
        put_text(lisp, class, ":definition-", &(layout.full_text() + "\n"))?;
        let made = Rc::new(MessageClass {
            layout: layout.clone(),
            class: lisp.get(class)?,
            time: lisp.get(time)?,
            keywords,
            nested,
        });
        define_methods(lisp, class, &made)?;
        let digest = lisp.wrap(layout.layout_digest);
        put(lisp, class, "ros::layout", digest)?;
        let schemas = lisp.wrap(Schemas::of_message(layout));
        put(lisp, class, SCHEMAS, schemas)?;
        self.classes.borrow_mut().defined.insert(Rc::as_ptr(layout), made.clone());
        Ok(made)
    }

    /// `pkg::type::*name*` for each constant, and `pkg::type-to-symbol`. Tells whether that was
    /// still to do.
    pub(super) fn define_constants(&self, lisp: &mut Lisp<'_>, entry: &Entry) -> Result<bool> {
        let definition = self
            .with_catalog(|catalog| catalog.definition(entry))
            .map_err(|error| self.type_error(lisp, error))?;
        let home = entry.package.to_ascii_uppercase();
        let name = entry.name().to_ascii_uppercase();
        let package = format!("{home}::{name}");
        if !self.packages.borrow_mut().note_constants(&package) {
            return Ok(false);
        }
        lisp.package(&package);
        let mut numbered = Vec::<(f64, Object)>::new();
        for constant in definition.constants() {
            let symbol =
                lisp.own_symbol(&package, &format!("*{}*", constant.name().to_ascii_uppercase()))?;
            if let &Literal::Integer(integer) = constant.value() {
                numbered.push((integer as f64, lisp.get(symbol)?));
            }
            let value = literal_value(lisp, constant.value())?;
            lisp.call_named("lisp::set-constant", &[symbol, value])?;
        }
        if !definition.constants().is_empty() {
            let function = lisp.own_symbol(&home, &format!("{name}-TO-SYMBOL"))?;
            lisp.define_operator(function, 1..=1, move |lisp, arguments| {
                let wanted: f64 = lisp.get(arguments[0])?;
                match numbered.iter().find(|(number, _)| *number == wanted) {
                    Some((_, symbol)) => lisp.held(symbol),
                    None => Ok(Value::NIL),
                }
            })?;
        }
        Ok(true)
    }
}

fn literal_value<'a>(lisp: &mut Lisp<'a>, literal: &Literal) -> Result<Value<'a>> {
    Ok(match literal {
        Literal::Bool(truth) => (*truth).into(),
        Literal::Float(float) => (*float).into(),
        Literal::Text(text) => lisp.string(&**text),
        &Literal::Integer(integer) => decode::integer(lisp, integer)?,
    })
}

/// An array is of the kind that a received one would be.
fn default_value<'a>(
    lisp: &mut Lisp<'a>,
    field: &Field,
    primitive: Primitive,
    literals: &[Literal],
) -> Result<Value<'a>> {
    let mut items = Vec::new();
    for literal in literals {
        items.push(literal_value(lisp, literal)?);
    }
    if field.count() == Count::One {
        return Ok(items[0]);
    }
    let list = lisp.list(&items);
    Ok(match primitive {
        Primitive::Bool | Primitive::String => list,
        Primitive::Float32 | Primitive::Float64 => {
            let floats = lisp.get(list)?;
            lisp.floats(floats)
        }
        _ => match lisp.get::<Vec<i64>>(list) {
            Ok(bytes) if primitive == Primitive::Uint8 => {
                lisp.string(Vec::from_iter(bytes.iter().map(|&byte| byte as u8)))
            }
            Ok(integers) => lisp.integers(integers),
            Err(_) => lisp.vector(&items),
        },
    })
}

fn new_class<'a>(lisp: &mut Lisp<'a>, full_name: &str, slots: &[Value<'_>]) -> Result<Value<'a>> {
    let full_name = full_name.to_ascii_uppercase();
    let (home, name) = full_name.split_once('/').unwrap_or_default();
    let name = lisp.own_symbol(home, name)?;
    let parent = lisp.global("ros::object")?;
    // A service may have the name of a message, whose class must stay as it is.
    lisp.call_named("lisp:makunbound", &[name])?;
    lisp.define_class(name, parent, slots)
}

fn put(lisp: &mut Lisp<'_>, class: Value<'_>, key: &str, value: Value<'_>) -> Result<()> {
    let key = lisp.symbol(key)?;
    lisp.call_named("lisp:putprop", &[class, value, key]).map(drop)
}

fn put_text(lisp: &mut Lisp<'_>, class: Value<'_>, key: &str, text: &str) -> Result<()> {
    let text = lisp.string(text);
    put(lisp, class, key, text)
}

/// The first argument of each method is the message itself.
fn define_methods(lisp: &mut Lisp<'_>, class: Value<'_>, made: &Rc<MessageClass>) -> Result<()> {
    let own = made.clone();
    lisp.define_method(class, "init", 0..=ANY, move |lisp, arguments| {
        own.initialize(lisp, arguments[0], &arguments[1..])
    })?;
    for ((field, element), slot) in made.layout.fields().zip(FIRST_FIELD..) {
        define_accessor(lisp, class, field, element, slot)?;
    }

    let own = made.clone();
    lisp.define_method(class, "serialization-length", 0..=0, move |lisp, arguments| {
        let bytes = encode::message(lisp, &own, arguments[0])?;
        Ok((bytes.len() as i64).into())
    })?;

    let own = made.clone();
    lisp.define_method(class, "serialize", 0..=1, move |lisp, arguments| {
        let bytes = encode::message(lisp, &own, arguments[0])?;
        let bytes = lisp.string(bytes);
        let Some(stream) = optional(arguments, 1) else { return Ok(bytes) };
        lisp.call_named("lisp:princ", &[bytes, stream])?;
        Ok(Value::NIL)
    })?;

    let own = made.clone();
    lisp.define_method(class, "deserialize", 1..=2, move |lisp, arguments| {
        let start = match optional(arguments, 2) {
            Some(start) => lisp.get(start)?,
            None => 0,
        };
        decode::message(lisp, &own, arguments[0], arguments[1], start)?;
        Ok(arguments[0])
    })
}

fn define_accessor(
    lisp: &mut Lisp<'_>,
    class: Value<'_>,
    field: &Field,
    element: &Element,
    slot: usize,
) -> Result<()> {
    match (element, field.count()) {
        // A keyword is passed on to the inner message.
        (Element::Message(_), _) => {
            lisp.define_method(class, field.name(), 0..=ANY, move |lisp, arguments| {
                if let [message, selector, ref rest @ ..] = *arguments
                    && let View::Keyword(_) = lisp.view(selector)
                {
                    let inner = lisp.slot(message, slot)?;
                    return lisp.send(inner, selector, rest);
                }
                access(lisp, arguments[0], slot, arguments.get(1).copied())
            })
        }
        // `nil` is a value here, so `:null` stands for none.
        (Element::Primitive(Primitive::Bool), Count::One) => {
            lisp.define_method(class, field.name(), 0..=1, move |lisp, arguments| {
                let new = arguments.get(1).copied().filter(|&new| !is_keyword(lisp, new, "NULL"));
                access(lisp, arguments[0], slot, new)
            })
        }
        _ => lisp.define_method(class, field.name(), 0..=1, move |lisp, arguments| {
            access(lisp, arguments[0], slot, optional(arguments, 1))
        }),
    }
}

#[inline]
fn access<'a>(
    lisp: &mut Lisp<'a>,
    message: Value<'a>,
    slot: usize,
    new: Option<Value<'a>>,
) -> Result<Value<'a>> {
    match new {
        Some(new) => lisp.set_slot(message, slot, new).map(|()| new),
        None => lisp.slot(message, slot),
    }
}

impl MessageClass {
    fn initialize<'a>(
        &self,
        lisp: &mut Lisp<'a>,
        message: Value<'a>,
        arguments: &[Value<'a>],
    ) -> Result<Value<'a>> {
        let mut given: SmallVec<[Option<Value<'a>>; 12]> =
            smallvec::smallvec![None; self.keywords.len()];
        let (pairs, odd) = arguments.as_chunks();
        if let [last] = odd {
            let last = lisp.show(*last);
            let message = format!("keyword arguments come in pairs, but {last} stands alone");
            return Err(Fault::Invalid(message).into());
        }
        for &[keyword, value] in pairs {
            let is_this = |own: &Object| lisp.held(own).is_ok_and(|own| own == keyword);
            if let Some(index) = self.keywords.iter().position(is_this) {
                // Of repeated keywords, the first counts.
                given[index].get_or_insert(value);
            } else if !allows_other_key(lisp, pairs, keyword) {
                return Err(self.unknown_field(lisp, keyword));
            }
        }
        for (index, (field, element)) in self.layout.fields().enumerate() {
            let value = match (given[index], element, field.count()) {
                (None, ..) => self.blank_field(lisp, index, field, element)?,
                (Some(value), &Element::Primitive(primitive), Count::One) => {
                    self.coerced(lisp, field, primitive, value)?
                }
                (Some(value), ..) => value,
            };
            lisp.set_slot(message, FIRST_FIELD + index, value)?;
        }
        Ok(message)
    }

    fn unknown_field(&self, lisp: &Lisp<'_>, keyword: Value<'_>) -> Raised {
        let mut fields = String::new();
        for (field, _) in self.layout.fields() {
            fields += &format!(" :{}", field.name().to_ascii_lowercase());
        }
        if fields.is_empty() {
            fields += " no fields";
        }
        let help = format!("{} has{fields}", self.layout.name());
        Raised::from(Fault::UnknownKeyword(lisp.show(keyword))).with_help(help)
    }

    /// `:init` rounds, and makes floats and strings, where the accessors take a value as it is.
    fn coerced<'a>(
        &self,
        lisp: &mut Lisp<'a>,
        field: &Field,
        primitive: Primitive,
        value: Value<'a>,
    ) -> Result<Value<'a>> {
        let function = match (primitive, lisp.view(value)) {
            (Primitive::Bool | Primitive::Time | Primitive::Duration, _)
            | (Primitive::String, View::Bytes(_)) => {
                return Ok(value);
            }
            (Primitive::Float32 | Primitive::Float64, View::Float(_)) => return Ok(value),
            (Primitive::Float32 | Primitive::Float64, _) => "lisp:float",
            (Primitive::String, _) => "lisp:string",
            (_, View::Integer(_)) => return Ok(value),
            _ => "lisp:round",
        };
        lisp.call_named(function, &[value]).map_err(|raised| match raised.fault() {
            Some(_) => encode::EncodeError::of(lisp, value, primitive.name())
                .inside(field.name())
                .raise(&self.layout),
            None => raised,
        })
    }

    pub(super) fn blank<'a>(&self, lisp: &mut Lisp<'a>) -> Result<Value<'a>> {
        let mut slots: Slots<'a> = smallvec::smallvec![Value::NIL; FIRST_FIELD];
        for (index, (field, element)) in self.layout.fields().enumerate() {
            slots.push(self.blank_field(lisp, index, field, element)?);
        }
        let class = lisp.held(&self.class)?;
        lisp.instance(class, &slots)
    }

    fn blank_field<'a>(
        &self,
        lisp: &mut Lisp<'a>,
        index: usize,
        field: &Field,
        element: &Element,
    ) -> Result<Value<'a>> {
        use Primitive::{Bool, Duration, Float32, Float64, Time, Uint8};
        if let (Some(literals), &Element::Primitive(primitive)) = (field.default(), element) {
            return default_value(lisp, field, primitive, literals);
        }
        let one = |lisp: &mut Lisp<'a>| match (element, &self.nested[index]) {
            (_, Some(nested)) => nested.blank(lisp),
            (Element::Primitive(Time | Duration), _) => decode::time(lisp, &self.time, [0, 0]),
            (Element::Primitive(Primitive::String), _) => Ok(lisp.string("")),
            (Element::Primitive(Float32 | Float64), _) => Ok(0.0.into()),
            (Element::Primitive(Bool), _) => Ok(Value::NIL),
            _ => Ok(0.into()),
        };
        let count = match field.count() {
            Count::One => return one(lisp),
            Count::Fixed(count) => count,
            Count::Any => 0,
        };
        Ok(match element {
            Element::Primitive(Uint8) => lisp.string(vec![0; count]),
            Element::Primitive(Float32 | Float64) => lisp.floats(vec![0.0; count]),
            Element::Primitive(primitive) if primitive.range().is_some() => {
                lisp.integers(vec![0; count])
            }
            _ => {
                let items: Vec<_> = (0..count).map(|_| one(lisp)).collect::<Result<_>>()?;
                lisp.list(&items)
            }
        })
    }
}

/// Whether `:allow-other-keys` is true among the pairs, or is itself the `unknown` keyword.
fn allows_other_key(lisp: &Lisp<'_>, pairs: &[[Value<'_>; 2]], unknown: Value<'_>) -> bool {
    let is_allow = |key| is_keyword(lisp, key, "ALLOW-OTHER-KEYS");
    is_allow(unknown) || pairs.iter().any(|&[key, value]| is_allow(key) && value.is_true())
}
