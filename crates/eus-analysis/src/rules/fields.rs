//! Checking what is said to, and of, a ROS message. Each finding belongs to the rule of its code.

use std::sync::Arc;

use eus_reader::ros::{FieldType, Primitive};

use super::wording::shortened;
use crate::Finding;
use crate::facts::{Message, Name, Sort};
use crate::project::messages::{MessageClass, selector};
use crate::project::spelling::{is_one_slip, nearest};
use crate::syntax::Node;
use crate::view::{Class, View, respelt};

/// What each message has beside its fields and the methods of `ros::object`.
const METHODS: &str = ":init :serialize :deserialize :serialization-length :md5sum- :datatype- :definition- :request :response";

impl<'a> View<'a> {
    /// The class that gets each keyword of a message in turn, as far as fields hand them on.
    pub(crate) fn field_path(&self, message: Message<'a>) -> Vec<(Arc<MessageClass>, Node<'a>)> {
        let Some(Class::Message(class)) = self.receiver_class(message) else { return Vec::new() };
        let next = |(class, key): &(Arc<MessageClass>, Node<'a>)| {
            let inner = self.field_class(class.field(key.keyword()?)?)?;
            Some((
                inner,
                key.parent()?.item(key.position() + 1).filter(|it| it.keyword().is_some())?,
            ))
        };
        std::iter::successors(Some((class, message.selector)), next).collect()
    }

    pub(super) fn field_findings(&self, code: &'static str) -> impl Iterator<Item = Finding> {
        let ends = self
            .forms()
            .filter_map(|(form, _)| Message::of(form))
            .filter_map(|it| Some((self.field_path(it).pop()?, it.spreads)));
        ends.filter_map(|((class, key), spreads)| self.judge_end(&class, key, spreads))
            .filter(move |it| it.code == code)
    }

    fn judge_end(&self, class: &MessageClass, key: Node<'a>, spreads: bool) -> Option<Finding> {
        let (name, arguments) = (key.keyword()?, key.parent()?.items_from(key.position() + 1));
        let no_field = |code, key: Node<'_>| {
            let fields = Vec::from_iter(
                class.definition.fields().iter().map(|field| selector(field.name())),
            );
            let alike = fields.iter().find(|field| {
                Some(&***field) == key.keyword().map(|it| it.replace('-', "_")).as_deref()
            });
            let finding = Finding::new(
                code,
                key.span(),
                format!("`{}` has no field `{}`", class.definition.full_name(), key.shown()),
            );
            let list =
                if fields.is_empty() { "no fields".into() } else { shortened(&fields.join(" ")) };
            finding
                .helped(format!("it has {list}"))
                .meaning(alike.or_else(|| nearest(key.keyword()?, &fields)))
        };
        let classes: [Name; 3] = [
            class.definition.name().to_ascii_lowercase().into(),
            "object".into(),
            "propertied-object".into(),
        ];
        let is_added = |classes| !self.project.inherited(classes, Sort::Method, name).is_empty();
        let Some(field) = class.field(name) else {
            if name == ":init" {
                let mut keys = arguments
                    .step_by(2)
                    .filter(|it| it.keyword().is_some_and(|it| class.field(it).is_none()));
                return keys.next().map(|key| no_field("unknown-keyword", key));
            }
            let is_known = METHODS.split(' ').any(|it| it == name)
                || is_added(&classes)
                || self.is_granted(name);
            return (!is_known).then(|| no_field("unknown-selector", key));
        };
        let (FieldType::Primitive(primitive), first) = (field.element(), arguments.clone().next()?)
        else {
            return None;
        };
        let is_method =
            |it: &str| self.project.definitions(it).any(|(_, it)| it.sort == Sort::Method);
        if *primitive != Primitive::Bool && first.keyword().is_some_and(is_method) {
            let message = format!("this sets the field `{}` to `{}`", key.shown(), first.shown());
            let help = format!(
                "get the field first, as in `(send (send message {}) {})`",
                key.shown(),
                first.shown()
            );
            return Some(Finding::new("selector-as-value", first.span(), message).helped(help));
        }
        let extra = arguments.clone().nth(1).filter(|_| !spreads)?;
        Some(Finding::new(
            "argument-count",
            extra.span(),
            format!("`{}` takes at most 1 argument, and gets {}", key.shown(), arguments.len()),
        ))
    }

    /// For `pkg::Name` and `pkg::Name::*CONSTANT*`: `None` unless that package's definitions settle
    /// whether there is such a variable.
    pub(super) fn judge_message_name(&self, symbol: Node<'a>) -> Option<Option<Finding>> {
        let whole = format!("{}::{}", symbol.qualifier()?, symbol.symbol()?);
        let (home, name) = whole.split_once("::")?;
        let (package, (name, constant)) = (
            self.project.message_package(self.document.path(), home)?,
            name.split_once("::").map_or((name, None), |it| (it.0, Some(it.1))),
        );
        let finding = |message: String| Finding::new("undefined-variable", symbol.span(), message);
        match (package.classes.get(name), constant) {
            (Some((_, Some(class))), Some(constant)) => {
                let known = Vec::from_iter(
                    class.definition.constants().iter().map(|it| format!("*{}*", it.name())),
                );
                let lower = Vec::from_iter(known.iter().map(|it| it.to_ascii_lowercase()));
                let meant =
                    nearest(constant, &lower).map(|it| respelt(symbol, &it.to_ascii_uppercase()));
                let message = format!(
                    "`{}` has no constant `{}`",
                    class.definition.full_name(),
                    eus_reader::excerpt(constant.to_ascii_uppercase())
                );
                Some(
                    (!lower.iter().any(|it| it == constant))
                        .then(|| finding(message).meaning(meant)),
                )
            }
            (Some(_), _) => Some(None),
            // The project has a Lisp package of that name too.
            (None, None)
                if self.project.packages().exists(home)
                    && !package.classes.keys().any(|it| is_one_slip(name, it)) =>
            {
                None
            }
            (None, _) => {
                let slip = package
                    .classes
                    .keys()
                    .find(|it| is_one_slip(name, it) || **it == name.replace(['-', '_'], ""));
                let meant = slip
                    .or_else(|| nearest(name, package.classes.keys()))
                    .map(|it| format!("{home}::{}", package.classes[it].0));
                let finding =
                    finding(format!("the package `{home}` has no message `{}`", symbol.shown()));
                Some(
                    (slip.is_some() || package.is_whole)
                        .then(|| finding.meaning(meant.filter(|_| constant.is_none()))),
                )
            }
        }
    }
}
