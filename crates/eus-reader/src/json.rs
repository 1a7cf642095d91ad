//! Values as JSON, without recursion.

use std::collections::HashMap;

use cl_reader::{
    FloatFormat, Items, List, Occurrence, Package, Prefix, Record, Sharing, Symbol, Value, View,
};

use crate::{Element, Numeric};

/// A value as one line of JSON, with labels for shared structure.
///
/// ```
/// let form = eus_reader::parse("(:pos #f(1 2))")?;
/// assert_eq!(eus_reader::to_json(&form), r#"[{"keyword":"POS"},{"float-vector":[1.0,2.0]}]"#);
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn to_json<'a>(value: impl Into<Value<'a>>) -> String {
    let mut json = String::new();
    append_json(value, &mut json);
    json
}

/// Like [`to_json`], into a buffer.
pub fn append_json<'a>(value: impl Into<Value<'a>>, json: &mut String) {
    let root = value.into();
    let mut writer =
        Writer { json, sharing: Sharing::of(root), uninterned: HashMap::new(), tasks: Vec::new() };
    writer.begin(root);
    while let Some(task) = writer.tasks.pop() {
        writer.resume(task);
    }
}

enum Task<'a> {
    Text(&'static str),
    Value(Value<'a>),
    /// The elements of one segment, and a tail that continues the same array.
    Elements {
        items: Items<'a>,
        tail: Option<Value<'a>>,
        started: bool,
    },
    Slots {
        fields: Items<'a>,
        started: bool,
    },
    Shape(&'a [usize]),
}

struct Writer<'a, 'j> {
    json: &'j mut String,
    sharing: Sharing,
    uninterned: HashMap<u32, usize>,
    tasks: Vec<Task<'a>>,
}

impl<'a> Writer<'a, '_> {
    fn resume(&mut self, task: Task<'a>) {
        match task {
            Task::Text(text) => self.text(text),
            Task::Value(value) => self.begin(value),
            Task::Shape(shape) => self.shape(shape, "t"),
            Task::Elements { mut items, tail, started } => match items.next() {
                Some(item) => {
                    if started {
                        self.text(",");
                    }
                    self.tasks.push(Task::Elements { items, tail, started: true });
                    self.begin(item);
                }
                None => match self.continuation(tail) {
                    Some(list) => {
                        let (items, tail) = list.segment();
                        self.tasks.push(Task::Elements { items, tail, started });
                    }
                    None => self.text("]"),
                },
            },
            Task::Slots { mut fields, started } => match fields.next().zip(fields.next()) {
                Some((name, value)) => {
                    if started {
                        self.text(",");
                    }
                    match (name.as_symbol(), name.as_bytes(), name.as_char()) {
                        (Some(symbol), ..) => self.string(&symbol.name()),
                        (_, Some(bytes), _) => self.string(&String::from_utf8_lossy(bytes)),
                        (.., Some(character)) => self.string(&character.to_string()),
                        _ => self.string("NIL"),
                    }
                    self.text(":");
                    self.tasks.push(Task::Slots { fields, started: true });
                    self.begin(value);
                }
                None => self.text("}}"),
            },
        }
    }

    /// Writes an atom, or the start of anything else.
    fn begin(&mut self, value: Value<'a>) {
        match self.sharing.visit(value) {
            Occurrence::Only => {}
            Occurrence::First(label) => {
                self.text(&format!(r#"{{"label":{label},"value":"#));
                self.tasks.push(Task::Text("}"));
            }
            Occurrence::Again(label) => return self.text(&format!(r#"{{"ref":{label}}}"#)),
        }
        match value.view() {
            View::Nil => self.text("[]"),
            View::Integer(integer) => self.integer(integer),
            View::BigInteger(integer) => self.text(&integer.to_string()),
            View::Ratio(ratio) => {
                self.text(&format!(r#"{{"ratio":[{},{}]}}"#, ratio.numer(), ratio.denom()))
            }
            View::Float(float, FloatFormat::Single) if float.is_finite() => {
                self.text(zmij::Buffer::new().format_finite(float as f32));
            }
            View::Float(float, _) => self.float(float),
            View::Complex(real, imaginary) => {
                self.text(r#"{"complex":["#);
                self.tasks.extend([
                    Task::Text("]}"),
                    Task::Value(imaginary),
                    Task::Text(","),
                    Task::Value(real),
                ]);
            }
            View::Character(character) => {
                self.tagged("char", character.encode_utf8(&mut [0; 4]).as_bytes())
            }
            View::Symbol(symbol) => self.symbol(symbol),
            View::String(bytes) => self.bytes(bytes),
            View::Pathname(bytes) => self.tagged("pathname", bytes),
            View::BitVector(bits) => {
                self.tagged("bits", &bits.iter().map(|bit| b'0' + bit).collect::<Vec<_>>())
            }
            View::List(list) => {
                let (items, tail) = list.segment();
                if let Some(last) = self.dotted_tail(tail) {
                    self.text(r#"{"list":"#);
                    self.tasks.extend([
                        Task::Text("}"),
                        Task::Value(last),
                        Task::Text(r#","tail":"#),
                    ]);
                }
                self.elements(items, tail);
            }
            View::Vector(items) => {
                self.text(r#"{"vector":"#);
                self.tasks.push(Task::Text("}"));
                self.elements(items, None);
            }
            View::Array(array) => {
                self.text(r#"{"array":"#);
                self.tasks.push(Task::Shape(array.shape()));
                self.elements(array.items(), None);
            }
            View::Record(record) => self.record(record),
            View::Prefixed(prefix, form) => {
                self.text(match prefix {
                    Prefix::Backquote => r#"{"quasiquote":"#,
                    Prefix::Comma => r#"{"unquote":"#,
                    Prefix::CommaAt => r#"{"unquote-splicing":"#,
                    Prefix::CommaDot => r#"{"unquote-nsplicing":"#,
                    _ => r#"{"eval":"#,
                });
                self.tasks.extend([Task::Text("}"), Task::Value(form)]);
            }
            _ => match (value.as_extension(), value.as_extension()) {
                (Some(floats), _) => self.numeric(floats, "float", Self::float),
                (_, Some(integers)) => self.numeric(integers, "integer", Self::integer),
                _ => self.tagged("other", value.to_string().as_bytes()),
            },
        }
    }

    /// What must be written after a dot: an atom, or a list with a label.
    fn dotted_tail(&self, mut tail: Option<Value<'a>>) -> Option<Value<'a>> {
        while let Some(list) = self.continuation(tail) {
            (_, tail) = list.segment();
        }
        tail
    }

    /// The tail as a list, if its elements go on in the same array.
    fn continuation(&self, tail: Option<Value<'a>>) -> Option<List<'a>> {
        let tail = tail?;
        if self.sharing.is_shared(tail) { None } else { tail.as_list() }
    }

    fn elements(&mut self, items: Items<'a>, tail: Option<Value<'a>>) {
        self.text("[");
        self.tasks.push(Task::Elements { items, tail, started: false });
    }

    fn record(&mut self, record: Record<'a>) {
        self.text(r#"{"object":"#);
        match record.class().as_symbol() {
            Some(class) => self.name_and_package(class),
            None => self.string(&record.class().to_string()),
        }
        if record.slots().is_some() {
            self.text(r#","slots":{"#);
            return self.tasks.push(Task::Slots { fields: record.fields(), started: false });
        }
        let mut fields = record.fields();
        if record.letter() == 'V'
            && let Some(length) = fields.next().and_then(Value::as_i64)
        {
            self.text(&format!(r#","length":{length}"#));
        }
        self.text(r#","values":"#);
        self.tasks.push(Task::Text("}"));
        self.elements(fields, None);
    }

    fn symbol(&mut self, symbol: Symbol<'_>) {
        self.text(match symbol.package() {
            Package::Keyword => r#"{"keyword":"#,
            Package::Uninterned => r#"{"uninterned":"#,
            _ => r#"{"symbol":"#,
        });
        self.name_and_package(symbol);
        if let Some(identity) = symbol.uninterned_id() {
            let next = self.uninterned.len() + 1;
            let id = *self.uninterned.entry(identity).or_insert(next);
            self.text(r#","id":"#);
            self.integer(id as i64);
        }
        self.text("}");
    }

    fn name_and_package(&mut self, symbol: Symbol<'_>) {
        self.bytes(symbol.name_bytes());
        if let Package::External(package) | Package::Internal(package) = symbol.package() {
            self.text(r#","package":"#);
            self.bytes(package);
        }
    }

    fn numeric<T: Element>(&mut self, numeric: &Numeric<T>, kind: &str, element: fn(&mut Self, T)) {
        if matches!(numeric, Numeric::Vector(_)) {
            self.json.extend([r#"{""#, kind, r#"-vector":"#]);
            self.array(numeric.iter(), element);
            self.text("}");
        } else {
            self.text(r#"{"array":"#);
            self.array(numeric.iter(), element);
            self.shape(&numeric.shape(), kind);
        }
    }

    fn shape(&mut self, shape: &[usize], kind: &str) {
        self.text(r#","shape":"#);
        self.array(shape.iter().map(|&length| length as i64), Self::integer);
        self.json.extend([r#","type":""#, kind, r#""}"#]);
    }

    fn array<T>(&mut self, elements: impl Iterator<Item = T>, write: fn(&mut Self, T)) {
        self.text("[");
        for (index, element) in elements.enumerate() {
            if index > 0 {
                self.text(",");
            }
            write(self, element);
        }
        self.text("]");
    }

    fn integer(&mut self, integer: i64) {
        self.text(itoa::Buffer::new().format(integer));
    }

    fn float(&mut self, float: f64) {
        match float {
            _ if float.is_finite() => self.text(zmij::Buffer::new().format_finite(float)),
            f64::INFINITY => self.tagged("float", b"inf"),
            f64::NEG_INFINITY => self.tagged("float", b"-inf"),
            _ => self.tagged("float", b"nan"),
        }
    }

    fn tagged(&mut self, key: &str, bytes: &[u8]) {
        self.json.extend([r#"{""#, key, r#"":"#]);
        self.bytes(bytes);
        self.text("}");
    }

    fn bytes(&mut self, bytes: &[u8]) {
        if let Ok(text) = std::str::from_utf8(bytes) {
            return self.string(text);
        }
        self.text(r#"{"bytes":"#);
        self.array(bytes.iter().map(|&byte| i64::from(byte)), Self::integer);
        self.text("}");
    }

    fn string(&mut self, text: &str) {
        self.text("\"");
        for character in text.chars() {
            match character {
                '"' | '\\' => self.json.extend(['\\', character]),
                '\n' => self.text("\\n"),
                '\t' => self.text("\\t"),
                _ if character.is_control() => {
                    self.text(&format!("\\u{:04x}", u32::from(character)))
                }
                _ => self.json.push(character),
            }
        }
        self.text("\"");
    }

    #[inline]
    fn text(&mut self, text: &str) {
        self.json.push_str(text);
    }
}
