//! Finding, counting and removing the elements that match an item or a predicate.

use std::ops::Range;

use super::cursor::Cursor;
use crate::engine::data::Word;
use crate::engine::machine::function::Function;
use crate::engine::{Machine, Result, Value, builtins};
use crate::library::geometry::have_near_successors;

builtins! {
    "find" 2..any => |vm, arguments| find(vm, arguments, By::Item);
    "find-if" 2..any => |vm, arguments| find(vm, arguments, By::Predicate(true));
    "find-if-not" 2..any => |vm, arguments| find(vm, arguments, By::Predicate(false));
    "position" 2..any => |vm, arguments| position(vm, arguments, By::Item);
    "position-if" 2..any => |vm, arguments| position(vm, arguments, By::Predicate(true));
    "position-if-not" 2..any => |vm, arguments| position(vm, arguments, By::Predicate(false));
    "count" 2..any => |vm, arguments| count(vm, arguments, By::Item);
    "count-if" 2..any => |vm, arguments| count(vm, arguments, By::Predicate(true));
    "count-if-not" 2..any => |vm, arguments| count(vm, arguments, By::Predicate(false));
    "remove" 2..any => |vm, arguments| rewrite(vm, arguments, By::Item, None);
    "remove-if" 2..any => |vm, arguments| rewrite(vm, arguments, By::Predicate(true), None);
    "remove-if-not" 2..any => |vm, arguments| rewrite(vm, arguments, By::Predicate(false), None);
    "delete" 2..any => |vm, arguments| delete(vm, arguments, By::Item);
    "delete-if" 2..any => |vm, arguments| delete(vm, arguments, By::Predicate(true));
    "delete-if-not" 2..any => |vm, arguments| delete(vm, arguments, By::Predicate(false));
    "substitute" 3..any => |vm, arguments| substitute(vm, arguments, By::Item);
    "substitute-if" 3..any => |vm, arguments| substitute(vm, arguments, By::Predicate(true));
    "substitute-if-not" 3..any => |vm, arguments| substitute(vm, arguments, By::Predicate(false));
    "nsubstitute" 3..any => |vm, arguments| overwrite(vm, arguments, By::Item);
    "nsubstitute-if" 3..any => |vm, arguments| overwrite(vm, arguments, By::Predicate(true));
    "nsubstitute-if-not" 3..any => |vm, arguments| overwrite(vm, arguments, By::Predicate(false));
    "member-if" 2..any => |vm, arguments| member_if(vm, arguments, true);
    "member-if-not" 2..any => |vm, arguments| member_if(vm, arguments, false);
    "remove-duplicates" 1..any => remove_duplicates;
    "member" 2..any => member_by_keywords;
    "memq" 2 => |vm, arguments| member(vm, arguments[0], arguments[1], &Search::default());
    "assoc" 2..any => assoc;
    "assq" 2 => assoc;
    "union" 2..any => union;
    "intersection" 2..any => |vm, arguments| select_members(vm, arguments, true);
    "set-difference" 2..any => |vm, arguments| select_members(vm, arguments, false);
}

/// What the first argument of a search is.
#[derive(Clone, Copy)]
enum By {
    Item,
    /// A predicate, and the answer that counts as a match.
    Predicate(bool),
}

/// The keyword arguments of a search.
#[derive(Default)]
struct Search {
    /// `:test` or `:test-not`, and the answer that counts as a match.
    test: Option<(Value, bool)>,
    /// Whether the test is the builtin `equal`, which then needs no call.
    is_by_equal: bool,
    key: Option<Value>,
    start: Option<Value>,
    end: Option<Value>,
    count: Option<usize>,
}

impl Search {
    #[inline(always)]
    fn new(vm: &Machine, keywords: &[Value]) -> Result<Search> {
        if keywords.is_empty() {
            return Ok(Search::default());
        }
        let values = vm.keywords(keywords, ["test", "test-not", "key", "start", "end", "count"])?;
        let [test, test_not, key, start, end, count] =
            values.map(|value| value.and_then(Value::given));
        let test = match (test_not, test) {
            (Some(test), _) => Some((test, false)),
            (None, Some(test)) => Some((test, true)),
            (None, None) => None,
        };
        let count = match count {
            Some(count) => Some(vm.natural(count)?),
            None => None,
        };
        let is_by_equal = match test {
            Some((Value::Function(function), _)) => {
                matches!(vm.heap[function], Function::Builtin(builtin) if builtin.name == "equal")
            }
            _ => false,
        };
        Ok(Search { test, is_by_equal, key, start, end, count })
    }

    #[inline(always)]
    fn key(&self, vm: &mut Machine, element: Value) -> Result {
        match self.key {
            Some(key) => vm.call(key, &[element]),
            None => Ok(element),
        }
    }

    fn kept_key(&self, vm: &mut Machine, element: Value) -> Result {
        self.key(vm, element).map(|key| vm.keep(key))
    }

    #[inline(always)]
    fn matches(&self, vm: &mut Machine, by: By, wanted: Value, element: Value) -> Result<bool> {
        match (by, self.test, self.key) {
            (By::Item, None, None) => Ok(vm.heap.eql(wanted, element)),
            _ => self.matches_by_calls(vm, by, wanted, element),
        }
    }

    #[inline(always)]
    fn matches_by_calls(
        &self,
        vm: &mut Machine,
        by: By,
        wanted: Value,
        element: Value,
    ) -> Result<bool> {
        let key = self.key(vm, element)?;
        Ok(match (by, self.test) {
            (By::Predicate(answer), _) => vm.holds_for(wanted, [key])? == answer,
            (By::Item, Some((_, answer))) if self.is_by_equal => {
                vm.heap.equal(wanted, key) == answer
            }
            (By::Item, Some((test, answer))) => vm.holds_for(test, [wanted, key])? == answer,
            (By::Item, None) => vm.heap.eql(wanted, key),
        })
    }

    fn matches_any(&self, vm: &mut Machine, wanted: Value, elements: &[Value]) -> Result<bool> {
        if let (Some((test, answer)), None) = (self.test, self.key) {
            return vm.holds_for_any(test, wanted, elements, answer);
        }
        for &element in elements {
            if self.matches(vm, By::Item, wanted, element)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The word of `item`, if only that word matches it.
    #[inline(always)]
    fn plain_word(&self, item: Value) -> Option<Word> {
        let is_plain = self.test.is_none()
            && self.key.is_none()
            && !matches!(item, Value::Big(_) | Value::Ratio(_));
        if is_plain { Word::of(item) } else { None }
    }

    fn range(&self, vm: &Machine, items: &[Value]) -> Result<Range<usize>> {
        vm.bounds(self.start, self.end, items.len())
    }
}

/// The elements of the sequence, and the indexes of the matches, up to `:count` of them.
fn search(vm: &mut Machine, arguments: &[Value], by: By) -> Result<(Vec<Value>, Vec<usize>)> {
    let search = Search::new(vm, &arguments[2..])?;
    let items = vm.kept_items(arguments[1])?;
    let mut found = Vec::new();
    for index in search.range(vm, &items)? {
        if Some(found.len()) == search.count {
            break;
        }
        if search.matches(vm, by, arguments[0], items[index])? {
            found.push(index);
        }
    }
    Ok((items, found))
}

/// The index and the element of the first match; `:count` chooses a later one.
fn chosen_match(vm: &mut Machine, arguments: &[Value], by: By) -> Result<Option<(usize, Value)>> {
    let search = Search::new(vm, &arguments[2..])?;
    let has_keywords = arguments.len() > 2;
    if let By::Item = by
        && let Value::Cons(_) = arguments[1]
        && !has_keywords
        && let Some(word) = search.plain_word(arguments[0])
    {
        let mut index = 0;
        let tail = first_tail_by_word(vm, arguments[1], |element| {
            let is_match = element == word;
            if !is_match {
                index += 1;
            }
            is_match
        })?;
        return Ok(if tail.is_true() { Some((index, arguments[0])) } else { None });
    }
    let range = vm.bounds(search.start, search.end, usize::MAX)?;
    let mut cursor = Cursor::new(vm, arguments[1])?;
    let mut matches_left = search.count.unwrap_or(1);
    for index in 0..range.end {
        let Some(element) = cursor.next(vm)? else { break };
        if index >= range.start
            && vm.holding(&[element], |vm| search.matches(vm, by, arguments[0], element))?
        {
            if matches_left <= 1 {
                return Ok(Some((index, element)));
            }
            matches_left -= 1;
        }
    }
    Ok(None)
}

fn find(vm: &mut Machine, arguments: &[Value], by: By) -> Result {
    Ok(chosen_match(vm, arguments, by)?.map(|(_, element)| element).into())
}

fn position(vm: &mut Machine, arguments: &[Value], by: By) -> Result {
    Ok(chosen_match(vm, arguments, by)?.map(|(index, _)| index).into())
}

fn count(vm: &mut Machine, arguments: &[Value], by: By) -> Result {
    let (_, found) = search(vm, arguments, by)?;
    Ok(found.len().into())
}

fn substitute(vm: &mut Machine, arguments: &[Value], by: By) -> Result {
    rewrite(vm, &arguments[1..], by, Some(arguments[0]))
}

/// A copy of the sequence with the matches replaced, or left out.
fn rewrite(vm: &mut Machine, arguments: &[Value], by: By, replacement: Option<Value>) -> Result {
    let (items, found) = search(vm, arguments, by)?;
    let mut found = found.into_iter().peekable();
    let rewrite_item = |(index, item)| {
        let is_match = found.next_if_eq(&index).is_some();
        if is_match { replacement } else { Some(item) }
    };
    let rewritten = items.into_iter().enumerate().filter_map(rewrite_item).collect();
    vm.sequence_like(arguments[1], rewritten)
}

/// As `remove`, but lists are relinked and vectors shrink.
fn delete(vm: &mut Machine, arguments: &[Value], by: By) -> Result {
    let (items, found) = search(vm, arguments, by)?;
    let is_kept = |index: &usize| found.binary_search(index).is_err();
    let sequence = arguments[1];
    if let Value::Cons(_) = sequence {
        let conses: Vec<_> =
            vm.heap.conses_of(sequence).enumerate().filter(|(index, _)| is_kept(index)).collect();
        let mut relinked = Value::Nil;
        for (_, cons) in conses.into_iter().rev() {
            vm.heap.set_cdr(cons, relinked);
            relinked = Value::Cons(cons);
        }
        return Ok(relinked);
    }
    let kept: Vec<_> = (0..items.len()).filter(is_kept).map(|index| items[index]).collect();
    vm.store(sequence, 0, &kept)?;
    match sequence {
        Value::String(id) => vm.heap[id].truncate(kept.len()),
        Value::Vector(id) => vm.heap[id].truncate(kept.len()),
        Value::Floats(id) => vm.heap[id].resize(|floats| floats.truncate(kept.len())),
        Value::Ints(id) => vm.heap[id].truncate(kept.len()),
        _ => return vm.sequence_like(sequence, kept),
    }
    Ok(sequence)
}

fn overwrite(vm: &mut Machine, arguments: &[Value], by: By) -> Result {
    let (mut items, found) = search(vm, &arguments[1..], by)?;
    for index in found {
        items[index] = arguments[0];
    }
    vm.store(arguments[2], 0, &items)
}

fn member_if(vm: &mut Machine, arguments: &[Value], answer: bool) -> Result {
    let search = Search::new(vm, &arguments[2..])?;
    find_tail(vm, arguments[1], |vm, element| {
        search.matches(vm, By::Predicate(answer), arguments[0], element)
    })
}

/// Of equal elements, the last one stays.
fn remove_duplicates(vm: &mut Machine, arguments: &[Value]) -> Result {
    /// Up to this many, comparing all pairs is quicker than hashing.
    const FEW_ITEMS: usize = 16;
    let search = Search::new(vm, &arguments[1..])?;
    let items = vm.kept_items(arguments[0])?;
    let range = search.range(vm, &items)?;
    let mut unique = items[..range.start].to_vec();
    let is_hashable = |item: &Value| !matches!(item, Value::Big(_) | Value::Ratio(_));
    let is_plain = search.test.is_none() && search.key.is_none();
    if is_plain && range.len() > FEW_ITEMS && items.iter().all(is_hashable) {
        let mut seen = hashbrown::HashSet::with_capacity(range.len());
        for &item in items[range.clone()].iter().rev() {
            if seen.insert(item) {
                unique.push(item);
            }
        }
        unique[range.start..].reverse();
        return vm.sequence_like(arguments[0], [&unique, &items[range.end..]].concat());
    }
    if let (Some((test, true)), None) = (search.test, search.key)
        && range.len() > FEW_ITEMS
        && let Some(repeats) = have_near_successors(vm, test, &items[range.clone()])
    {
        for (index, is_repeated) in range.clone().zip(repeats) {
            if !is_repeated {
                unique.push(items[index]);
            }
        }
        return vm.sequence_like(arguments[0], [&unique, &items[range.end..]].concat());
    }
    for index in range.clone() {
        let key = search.kept_key(vm, items[index])?;
        if !search.matches_any(vm, key, &items[index + 1..range.end])? {
            unique.push(items[index]);
        }
    }
    unique.extend(&items[range.end..]);
    vm.sequence_like(arguments[0], unique)
}

fn member_by_keywords(vm: &mut Machine, arguments: &[Value]) -> Result {
    let search = Search::new(vm, &arguments[2..])?;
    member(vm, arguments[0], arguments[1], &search)
}

fn member(vm: &mut Machine, item: Value, list: Value, search: &Search) -> Result {
    if let Some(word) = search.plain_word(item) {
        return first_tail_by_word(vm, list, |element| element == word);
    }
    find_tail(vm, list, |vm, element| search.matches(vm, By::Item, item, element))
}

/// The first tail of `list` whose car passes `test`.
#[inline(always)]
fn first_tail_by_word(vm: &Machine, list: Value, mut test: impl FnMut(Word) -> bool) -> Result {
    let mut rest = Word::of(list).unwrap_or_default();
    for _ in 0..vm.heap.longest_list() + 1 {
        let Some(cons) = vm.heap.cons_at(rest) else { return Ok(Value::Nil) };
        if test(cons.car) {
            return Ok(vm.heap.value(rest));
        }
        rest = cons.cdr;
    }
    Err(vm.expected("a list that ends", list))
}

/// Likewise, for a test that runs Lisp code. That may take the tail out of the list.
fn find_tail(
    vm: &mut Machine,
    list: Value,
    test: impl Fn(&mut Machine, Value) -> Result<bool>,
) -> Result {
    let mut rest = list;
    for _ in 0..=vm.heap.longest_list() {
        let Value::Cons(cons) = rest else { return Ok(Value::Nil) };
        let element = vm.heap.car(cons);
        if vm.holding(&[rest, element], |vm| test(vm, element))? {
            return Ok(rest);
        }
        rest = vm.heap.cdr(cons);
    }
    Err(vm.expected("a list that ends", list))
}

/// As in EusLisp, `:key` gets the whole pair and stands in for `car`.
fn assoc(vm: &mut Machine, arguments: &[Value]) -> Result {
    let search = Search::new(vm, &arguments[2..])?;
    if let Some(word) = search.plain_word(arguments[0]) {
        let has_key = |pair| vm.heap.cons_at(pair).is_some_and(|pair| pair.car == word);
        let tail = first_tail_by_word(vm, arguments[1], has_key)?;
        return vm.car(tail);
    }
    let tail = find_tail(vm, arguments[1], |vm, pair| {
        let Some((car, _)) = vm.heap.split(pair) else { return Ok(false) };
        let element = if search.key.is_some() { pair } else { car };
        search.matches(vm, By::Item, arguments[0], element)
    })?;
    vm.car(tail)
}

fn union(vm: &mut Machine, arguments: &[Value]) -> Result {
    let search = Search::new(vm, &arguments[2..])?;
    let mut reversed = Value::Nil;
    for item in [vm.kept_items(arguments[0])?, vm.kept_items(arguments[1])?].concat() {
        let key = search.kept_key(vm, item)?;
        if !member(vm, key, reversed, &search)?.is_true() {
            reversed = vm.heap.cons(item, reversed);
            vm.keep(reversed);
        }
    }
    let items: Vec<_> = vm.list_items(reversed)?.into_iter().rev().collect();
    Ok(vm.heap.list(&items))
}

/// The items of the first list that are in the second, or else those that are not.
fn select_members(vm: &mut Machine, arguments: &[Value], keeps_members: bool) -> Result {
    let search = Search::new(vm, &arguments[2..])?;
    let mut selected = Vec::new();
    for item in vm.kept_items(arguments[0])? {
        let key = search.kept_key(vm, item)?;
        if member(vm, key, arguments[1], &search)?.is_true() == keeps_members {
            selected.push(item);
        }
    }
    // As in EusLisp, an intersection comes out reversed.
    if keeps_members {
        selected.reverse();
    }
    Ok(vm.heap.list(&selected))
}
