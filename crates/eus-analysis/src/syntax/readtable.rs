//! EusLisp's readtable, changed to keep what it would expand, decide or share.

use std::cell::RefCell;
use std::sync::LazyLock;

use eus_reader::{Datum, Macro, Reader, Readtable, Result, Trigger};

use super::building::Builder;
use super::{Detail, Prefix};

type Outcome = Result<Option<Datum>>;

/// A prefix is read as a list of its index here, as a foreign handle, and its data.
pub(super) const MARKED: [Prefix; 4] =
    [Prefix::Backquote, Prefix::Eval, Prefix::Formula, Prefix::Tag];

pub(super) fn readtable(detail: Detail) -> &'static Readtable {
    static TABLES: LazyLock<[Readtable; 2]> =
        LazyLock::new(|| [build(Detail::Code), build(Detail::Layout)]);
    &TABLES[detail as usize]
}

fn build(detail: Detail) -> Readtable {
    let mut table = Readtable::clone(&eus_reader::readtable());
    let comment = table.get_dispatch_macro_character('#', '|').ok().flatten();
    // The macros after `#`, each with the characters that call it.
    let mut sharp = vec![
        (".,", Macro::from_fn(|reader, _| prefixed(reader, Prefix::Eval))),
        ("#", Macro::from_fn(|_, _| Ok(Some(Datum::NIL)))),
    ];
    table.set_macro_character('`', Macro::from_fn(backquote));
    if detail == Detail::Code {
        // Hoisting would keep only one of the places where a name is written.
        let formula = eus_reader::infix::Options::new().hoist(false).into_macro();
        let translate = move |reader: &mut Reader<'_>, _| {
            let translation = formula.call(reader, '%', None)?;
            Ok(translation.map(|translation| marked(reader, Prefix::Formula, [translation])))
        };
        table.set_macro_character('%', Macro::new(translate));
        sharp.extend([
            ("=", Macro::from_fn(|reader, _| reader.read_datum().map(Some))),
            ("+-", Macro::from_fn(conditional)),
        ]);
    } else {
        table.set_macro_character('%', Macro::from_fn(untranslated_formula));
        table.set_macro_character(
            '[',
            Macro::from_fn(|reader, _| reader.read_dotted_list(']').map(Some)),
        );
        sharp.push(("=+-ACDFIJPRSV", Macro::from_fn(|reader, _| prefixed(reader, Prefix::Tag))));
        sharp.push(("(", Macro::from_fn(|reader, _| reader.read_dotted_list(')').map(Some))));
    }
    if let Some(comment) = comment {
        sharp.push((
            "|",
            Macro::new(move |reader, trigger| block_comment(&comment, reader, trigger)),
        ));
    }
    for (keys, function) in sharp {
        for key in keys.chars() {
            // No key is a digit, so none is refused.
            _ = table.set_dispatch_macro_character('#', key, function.clone());
        }
    }
    table
}

fn marked(reader: &mut Reader<'_>, prefix: Prefix, data: impl IntoIterator<Item = Datum>) -> Datum {
    let index = MARKED.iter().position(|&known| known == prefix).unwrap_or(0);
    reader.arena().list([Datum::foreign(index as u64)].into_iter().chain(data))
}

fn prefixed(reader: &mut Reader<'_>, prefix: Prefix) -> Outcome {
    let datum = reader.read_datum()?;
    Ok(Some(marked(reader, prefix, [datum])))
}

fn untranslated_formula(reader: &mut Reader<'_>, _: Trigger) -> Outcome {
    let parts = eus_reader::infix::read_untranslated(reader)?;
    Ok(Some(marked(reader, Prefix::Formula, parts)))
}

fn backquote(reader: &mut Reader<'_>, _: Trigger) -> Outcome {
    reader.at_backquote_depth(reader.backquote_depth() + 1, |reader| {
        prefixed(reader, Prefix::Backquote)
    })
}

fn block_comment(comment: &Macro, reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let outcome = comment.call(reader, '|', None);
    if let Some(builder) = reader.attachment::<RefCell<Builder>>() {
        builder.borrow_mut().add_comment(reader.span_from(trigger));
    }
    outcome
}

/// What is left out here may be there on another machine, so its definitions count.
fn conditional(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let holds = reader.read_feature(|reader, feature| {
        let symbol = reader.value(feature).as_symbol();
        let Some(keyword) = symbol.filter(|symbol| symbol.is_keyword()) else { return Ok(false) };
        let is_present = reader.has_feature(keyword);
        if !is_present && let Some(builder) = reader.attachment::<RefCell<Builder>>() {
            builder.borrow_mut().add_absent_feature(keyword.name_bytes());
        }
        Ok(is_present)
    })?;
    if let Some(builder) = reader.attachment::<RefCell<Builder>>() {
        builder.borrow_mut().end_feature_test(reader.span_from(trigger));
    }
    let item = reader.read_item();
    if holds == (trigger.character() == '+') {
        return item;
    }
    if let (Ok(Some(item)), Some(builder)) = (&item, reader.attachment::<RefCell<Builder>>()) {
        builder.borrow_mut().add_skipped(reader.value(*item));
    }
    item.map(|_| None)
}
