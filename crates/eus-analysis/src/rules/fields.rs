//! Checking what is said to, and of, a ROS message. Each finding belongs to the rule of its code.

use std::sync::Arc;

use eus_msgs::{FieldType, Primitive};

use super::wording::shortened;
use crate::Finding;
use crate::facts::{Message, Name, Sort};
use crate::project::messages::{MessageClass, MessagePackage, selector};
use crate::project::spelling::{is_one_edit, nearest};
use crate::syntax::Node;
use crate::view::{Class, View, with_qualifier_of};

/// What each message has beside its fields and the methods of `ros::object`.
const METHODS: &str = ":init :serialize :deserialize :serialization-length :md5sum- :datatype- \
    :definition- :request :response";

/// What a package's definitions say of a name.
pub(super) enum MessageName {
    /// They do not settle whether there is such a variable.
    Unsettled,
    Accepted,
    Wrong(Box<Finding>),
}

impl<'a> View<'a> {
    /// The class that gets each keyword of a message in turn, as far as fields hand them on.
    pub(crate) fn field_path(&self, message: Message<'a>) -> Vec<(Arc<MessageClass>, Node<'a>)> {
        let Some(Class::Message(class)) = self.receiver_class(message) else { return Vec::new() };
        let next = |(class, key): &(Arc<MessageClass>, Node<'a>)| {
            let inner = self.field_class(class.field(key.keyword()?)?)?;
            let next_key = key.next_item().filter(|item| item.is_keyword())?;
            Some((inner, next_key))
        };
        std::iter::successors(Some((class, message.selector)), next).collect()
    }

    pub(super) fn field_findings(&self, code: &'static str) -> impl Iterator<Item = Finding> {
        let messages = self.forms().filter_map(|(form, _)| Message::of(form));
        messages
            .filter_map(|message| self.check_last_key(message))
            .filter(move |finding| finding.code == code)
    }

    fn check_last_key(&self, message: Message<'a>) -> Option<Finding> {
        let (class, key) = self.field_path(message).pop()?;
        let name = key.keyword()?;
        let mut arguments = key.parent()?.items_from(key.position() + 1);
        let Some(field) = class.field(name) else {
            if name == ":init" {
                let is_unknown =
                    |key: &Node<'_>| key.keyword().is_some_and(|name| class.field(name).is_none());
                return no_field("unknown-keyword", &class, arguments.step_by(2).find(is_unknown)?);
            }
            if self.message_has_method(&class, name) {
                return None;
            }
            return no_field("unknown-selector", &class, key);
        };
        let FieldType::Primitive(primitive) = field.element() else { return None };
        let given = arguments.len();
        let first = arguments.next()?;
        let is_method = |name: &str| self.project.defines(name, Sort::Method);
        if *primitive != Primitive::Bool && first.keyword().is_some_and(is_method) {
            let key = key.shown();
            let value = first.shown();
            let text = format!("this sets the field `{key}` to `{value}`");
            let help = format!("get the field first, as in `(send (send message {key}) {value})`");
            return Some(Finding::new("selector-as-value", first.span(), text).with_help(help));
        }
        if message.spreads {
            return None;
        }
        let extra = arguments.next()?;
        let text = format!("`{}` takes at most 1 argument, and gets {given}", key.shown());
        Some(Finding::new("argument-count", extra.span(), text))
    }

    fn message_has_method(&self, class: &MessageClass, name: &str) -> bool {
        let own_name = class.definition.name().to_ascii_lowercase();
        let classes: [Name; 3] = [own_name.into(), "object".into(), "propertied-object".into()];
        METHODS.split(' ').any(|method| method == name)
            || self.project.inherits(&classes, Sort::Method, name)
            || self.is_configured_global(name)
    }

    /// For `pkg::Name` and `pkg::Name::*CONSTANT*`.
    pub(super) fn check_message_name(&self, symbol: Node<'a>) -> MessageName {
        let (Some(qualifier), Some(name)) = (symbol.qualifier(), symbol.symbol()) else {
            return MessageName::Unsettled;
        };
        // The reader may have split the symbol at either pair of colons.
        let whole = format!("{qualifier}::{name}");
        let mut parts = whole.splitn(3, "::");
        let home = parts.next().unwrap_or_default();
        let name = parts.next().unwrap_or_default();
        let constant = parts.next();
        let Some(package) = self.project.message_package(self.document.path(), home) else {
            return MessageName::Unsettled;
        };
        if let Some(entry) = package.classes.get(name) {
            return match (&entry.class, constant) {
                (Some(class), Some(constant)) => check_constant(class, symbol, constant),
                _ => MessageName::Accepted,
            };
        }
        // The project may have a Lisp package of that name too.
        let may_be_of_lisp = constant.is_none() && self.project.packages().exists(home);
        if may_be_of_lisp && !package.classes.keys().any(|known| is_one_edit(name, known)) {
            return MessageName::Unsettled;
        }
        let misspelt = misspelt_class(&package, name);
        if misspelt.is_none() && !package.is_whole {
            return MessageName::Accepted;
        }
        let message = format!("the package `{home}` has no message `{}`", symbol.shown());
        let finding = Finding::new("undefined-variable", symbol.span(), message);
        if constant.is_some() {
            return MessageName::Wrong(finding.into());
        }
        let meant = misspelt.or_else(|| nearest(name, package.classes.keys()));
        let meant = meant.map(|key| format!("{home}::{}", package.classes[key].name));
        MessageName::Wrong(finding.suggesting(meant).into())
    }
}

fn misspelt_class<'p>(package: &'p MessagePackage, name: &str) -> Option<&'p String> {
    let joined = name.replace(['-', '_'], "");
    package.classes.keys().find(|known| is_one_edit(name, known) || **known == joined)
}

fn check_constant(class: &MessageClass, symbol: Node<'_>, constant: &str) -> MessageName {
    let constants = class.definition.constants().iter();
    let names: Vec<_> =
        constants.map(|known| format!("*{}*", known.name().to_ascii_lowercase())).collect();
    if names.iter().any(|name| name == constant) {
        return MessageName::Accepted;
    }
    let meant =
        nearest(constant, &names).map(|name| with_qualifier_of(symbol, &name.to_ascii_uppercase()));
    let shown = eus_reader::excerpt(constant.to_ascii_uppercase());
    let message = format!("`{}` has no constant `{shown}`", class.definition.full_name());
    let finding = Finding::new("undefined-variable", symbol.span(), message);
    MessageName::Wrong(finding.suggesting(meant).into())
}

fn no_field(code: &'static str, class: &MessageClass, key: Node<'_>) -> Option<Finding> {
    let name = key.keyword()?;
    let fields: Vec<_> =
        class.definition.fields().iter().map(|field| selector(field.name())).collect();
    let with_underscores = name.replace('-', "_");
    let alike = fields.iter().find(|field| **field == with_underscores);
    let meant = alike.or_else(|| nearest(name, &fields));
    let message = format!("`{}` has no field `{}`", class.definition.full_name(), key.shown());
    let list = if fields.is_empty() { "no fields".into() } else { shortened(&fields.join(" ")) };
    Some(
        Finding::new(code, key.span(), message)
            .with_help(format!("it has {list}"))
            .suggesting(meant),
    )
}
