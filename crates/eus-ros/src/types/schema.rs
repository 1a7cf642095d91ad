//! The shape of a message's bytes, which any thread may look at.

use std::sync::Arc;

use eus_msgs::{Count, Message, Primitive};

use super::{Element, MessageType};

/// A class that a script has written itself has none.
#[derive(Clone, Default)]
pub(crate) struct Schemas {
    /// Of a topic's messages, or of a service's requests.
    pub(crate) message: Option<Arc<Schema>>,
    pub(crate) response: Option<Arc<Schema>>,
}

impl Schemas {
    pub(crate) fn of_message(message: &MessageType) -> Schemas {
        Schemas { message: Some(message.schema.clone()), response: None }
    }

    pub(crate) fn of_service(request: &MessageType, response: &MessageType) -> Schemas {
        Schemas { message: Some(request.schema.clone()), response: Some(response.schema.clone()) }
    }
}

pub(crate) struct Schema {
    pub(crate) members: Vec<Member>,
    /// A packed message of this many zeros is a blank one.
    pub(crate) blank_size: usize,
}

#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) count: Count,
    pub(crate) most_elements: Option<usize>,
}

#[derive(Clone)]
pub(crate) enum Shape {
    Number {
        size: usize,
    },
    /// Seconds and nanoseconds.
    Time,
    /// The `seq` of a header.
    SequenceNumber,
    Text {
        is_wide: bool,
        longest: Option<usize>,
    },
    Message(Arc<Schema>),
}

impl Schema {
    pub(super) fn of(definition: &Message, elements: &[Element], blank_size: usize) -> Schema {
        let is_header = definition.full_name() == "std_msgs/Header";
        let mut members = Vec::new();
        for (field, element) in definition.fields().iter().zip(elements) {
            let shape = match element {
                Element::Message(nested) => Shape::Message(nested.schema.clone()),
                Element::Primitive(Primitive::Uint32) if is_header => Shape::SequenceNumber,
                Element::Primitive(Primitive::Time | Primitive::Duration) => Shape::Time,
                Element::Primitive(Primitive::String) => {
                    Shape::Text { is_wide: field.is_wide(), longest: field.longest_string() }
                }
                Element::Primitive(primitive) => Shape::Number { size: primitive.size() },
            };
            members.push(Member {
                name: field.name().into(),
                shape,
                count: field.count(),
                most_elements: field.most_elements(),
            });
        }
        Schema { members, blank_size }
    }

    /// This, followed by the last member of `other`.
    pub(crate) fn with_last_of(&self, other: &Schema) -> Schema {
        let mut members = self.members.clone();
        let mut blank_size = self.blank_size;
        if let Some(last @ Member { shape: Shape::Message(nested), .. }) = other.members.last() {
            members.push(last.clone());
            blank_size += nested.blank_size;
        }
        Schema { members, blank_size }
    }
}
