//! Classes, with what they inherit.

use super::{FileId, Project};
use crate::facts::{Definition, Name, Origin, Sort};

/// Ends the search in a chain of classes that is absurdly long.
const MOST_ANCESTORS: usize = 100;
/// Most missing superclasses descend from `robot-interface` of pr2eus, whose slots are also common
/// variables.
const ROBOT_INTERFACE_SLOTS: &str = "robot objects robot-state joint-action-enable warningp \
    controller-type controller-actions controller-timeout namespace controller-table \
    visualization-topic joint-states-topic simulation-default-look-all-p pub-joint-states-topic \
    viewer groupname";

/// The slots that a superclass most likely has, if it is missing from the project.
pub(crate) fn likely_inherited() -> impl Iterator<Item = &'static str> {
    ROBOT_INTERFACE_SLOTS.split(' ')
}

/// A class and its superclasses. Where files define a class differently, it has those of all.
#[derive(Clone, Debug)]
pub(crate) struct Ancestry {
    pub(crate) classes: Vec<Name>,
    /// Whether every one of them is defined.
    pub(crate) is_complete: bool,
}

impl Project {
    pub(crate) fn ancestry(&self, class: &Name) -> Ancestry {
        let mut ancestry = Ancestry { classes: vec![class.clone()], is_complete: true };
        for index in 0..MOST_ANCESTORS {
            let Some(class) = ancestry.classes.get(index).cloned() else { return ancestry };
            let definitions = self.definitions_of(&class, Sort::Class);
            ancestry.is_complete &= definitions.clone().next().is_some();
            for superclass in definitions.filter_map(|(_, definition)| definition.class.as_ref()) {
                if !ancestry.classes.contains(superclass) {
                    ancestry.classes.push(superclass.clone());
                }
            }
        }
        Ancestry { is_complete: false, ..ancestry }
    }

    /// The slots or the methods of these classes, nearest first.
    pub(crate) fn members<'a>(
        &'a self,
        classes: &'a [Name],
        sort: Sort,
    ) -> impl Iterator<Item = (FileId, &'a Definition)> {
        let lists = classes
            .iter()
            .filter_map(|class| self.members.get(class))
            .flat_map(|members| members.values());
        lists.flat_map(|list| self.resolve(list)).filter(move |(_, member)| member.sort == sort)
    }

    /// The slots or the methods of this name, in the nearest of `classes` that has any.
    pub(crate) fn inherited(
        &self,
        classes: &[Name],
        sort: Sort,
        name: &str,
    ) -> Vec<(FileId, &Definition)> {
        for class in classes {
            let Some(list) = self.members.get(class).and_then(|members| members.get(name)) else {
                continue;
            };
            let found: Vec<_> =
                self.resolve(list).filter(|(_, member)| member.sort == sort).collect();
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }

    /// Whether any of `classes` has a slot or a method of this name.
    pub(crate) fn inherits(&self, classes: &[Name], sort: Sort, name: &str) -> bool {
        !self.inherited(classes, sort, name).is_empty()
    }

    /// For a name such as `joint-angle`, each class and slot that it may be the accessor of.
    pub(crate) fn accessed<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = (Ancestry, &'a str)> {
        name.match_indices('-').take(MOST_ANCESTORS).filter_map(move |(hyphen, _)| {
            let (_, class) = self.definitions_of(&name[..hyphen], Sort::Class).next()?;
            Some((self.ancestry(&class.name), &name[hyphen + 1..]))
        })
    }

    /// Whether an assignment in a method makes a global variable, and so sets no slot.
    pub(crate) fn is_global(&self, variable: &Definition) -> bool {
        match &variable.class {
            Some(class) if variable.origin >= Origin::Assigned => {
                !self.inherits(&self.ancestry(class).classes, Sort::Slot, &variable.name)
            }
            _ => true,
        }
    }
}
