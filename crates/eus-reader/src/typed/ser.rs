//! The serializer.

use std::any::type_name;

use cl_reader::{Arena, Datum, Package};
use serde::ser::{self, Serialize, Serializer};

use super::{DataError, shapes};

type Outcome<T = Datum> = Result<T, DataError>;

pub(super) fn serialize<T: Serialize + ?Sized>(arena: &mut Arena, value: &T) -> Outcome {
    let written = value.serialize(Builder { arena })?;
    Ok(shapes::reshape(arena, type_name::<T>(), written))
}

fn keyword(arena: &mut Arena, name: &str) -> Datum {
    arena.symbol(Package::Keyword, name.to_ascii_uppercase())
}

struct Builder<'a> {
    arena: &'a mut Arena,
}

struct ListBuilder<'a> {
    arena: &'a mut Arena,
    items: Vec<Datum>,
    is_fixed_matrix: bool,
    /// The types of the last two items.
    last_types: [&'static str; 2],
}

impl<'a> Builder<'a> {
    fn list(self, variant: Option<&str>) -> Outcome<ListBuilder<'a>> {
        let items = match variant {
            Some(name) => vec![keyword(self.arena, name)],
            None => Vec::new(),
        };
        Ok(ListBuilder { arena: self.arena, items, is_fixed_matrix: false, last_types: [""; 2] })
    }
}

macro_rules! integers {
    ($($method:ident $type:ty),*) => {$(
        fn $method(self, value: $type) -> Outcome {
            Ok(self.arena.integer(value.into()))
        }
    )*};
}

impl<'a> Serializer for Builder<'a> {
    type Ok = Datum;
    type Error = DataError;
    type SerializeSeq = ListBuilder<'a>;
    type SerializeTuple = ListBuilder<'a>;
    type SerializeTupleStruct = ListBuilder<'a>;
    type SerializeTupleVariant = ListBuilder<'a>;
    type SerializeMap = ListBuilder<'a>;
    type SerializeStruct = ListBuilder<'a>;
    type SerializeStructVariant = ListBuilder<'a>;

    integers!(serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64);
    integers!(serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64);
    integers!(serialize_i128 i128, serialize_u128 u128);

    fn serialize_bool(self, value: bool) -> Outcome {
        Ok(if value { self.arena.symbol(Package::Standard, "T") } else { Datum::NIL })
    }

    fn serialize_f32(self, value: f32) -> Outcome {
        // Through its digits, so that 0.1 is not written as 0.10000000149011612.
        // Rounded twice, the digits of a few floats lead to a neighbour.
        match zmij::Buffer::new().format(value).parse::<f64>() {
            Ok(short) if short as f32 == value => Ok(short.into()),
            _ => Ok(f64::from(value).into()),
        }
    }

    fn serialize_f64(self, value: f64) -> Outcome {
        Ok(value.into())
    }

    fn serialize_char(self, value: char) -> Outcome {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, value: &str) -> Outcome {
        Ok(self.arena.string(value))
    }

    fn serialize_bytes(self, value: &[u8]) -> Outcome {
        Ok(self.arena.string(value))
    }

    fn serialize_none(self) -> Outcome {
        Ok(Datum::NIL)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        serialize(self.arena, value)
    }

    fn serialize_unit(self) -> Outcome {
        Ok(Datum::NIL)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Outcome {
        Ok(Datum::NIL)
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Outcome {
        Ok(keyword(self.arena, variant))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Outcome {
        serialize(self.arena, value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        let items = [keyword(self.arena, variant), serialize(self.arena, value)?];
        Ok(self.arena.list(items))
    }

    fn serialize_seq(self, _: Option<usize>) -> Outcome<ListBuilder<'a>> {
        self.list(None)
    }

    #[track_caller]
    fn serialize_tuple(self, _: usize) -> Outcome<ListBuilder<'a>> {
        // Nothing but the caller tells a matrix behind a wrapper from an array.
        let is_fixed_matrix = std::panic::Location::caller().file().ends_with("array_storage.rs");
        Ok(ListBuilder { is_fixed_matrix, ..self.list(None)? })
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Outcome<ListBuilder<'a>> {
        self.list(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Outcome<ListBuilder<'a>> {
        self.list(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<ListBuilder<'a>> {
        self.list(None)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Outcome<ListBuilder<'a>> {
        self.list(None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Outcome<ListBuilder<'a>> {
        self.list(Some(variant))
    }
}

impl ListBuilder<'_> {
    fn push<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        self.items.push(serialize(self.arena, value)?);
        Ok(())
    }

    fn push_field<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Outcome<()> {
        self.items.push(keyword(self.arena, name));
        self.push(value)
    }

    fn finish(self) -> Outcome {
        Ok(self.arena.list(self.items))
    }
}

impl ser::SerializeSeq for ListBuilder<'_> {
    type Ok = Datum;
    type Error = DataError;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        self.push(value)
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}

impl ser::SerializeTupleStruct for ListBuilder<'_> {
    type Ok = Datum;
    type Error = DataError;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        self.push(value)
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}

impl ser::SerializeTupleVariant for ListBuilder<'_> {
    type Ok = Datum;
    type Error = DataError;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        self.push(value)
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}

impl ser::SerializeStruct for ListBuilder<'_> {
    type Ok = Datum;
    type Error = DataError;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Outcome<()> {
        self.push_field(name, value)
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}

impl ser::SerializeStructVariant for ListBuilder<'_> {
    type Ok = Datum;
    type Error = DataError;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Outcome<()> {
        self.push_field(name, value)
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}

impl ser::SerializeTuple for ListBuilder<'_> {
    type Ok = Datum;
    type Error = DataError;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        self.last_types = [self.last_types[1], type_name::<T>().trim_start_matches('&')];
        self.push(value)
    }

    fn end(self) -> Outcome {
        if self.is_fixed_matrix {
            return Ok(shapes::fixed_storage(self.arena, self.items));
        }
        let is_triple = self.items.len() == 3;
        let list = self.arena.list(self.items);
        if is_triple
            && let Some(matrix) = shapes::dynamic_storage(self.arena, list, self.last_types)
        {
            return Ok(matrix);
        }
        Ok(list)
    }
}

impl ser::SerializeMap for ListBuilder<'_> {
    type Ok = Datum;
    type Error = DataError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome<()> {
        self.push(key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        let key = self.items.pop();
        let value = serialize(self.arena, value)?;
        self.items.push(self.arena.dotted_list(key, value));
        Ok(())
    }

    fn end(self) -> Outcome {
        self.finish()
    }
}
