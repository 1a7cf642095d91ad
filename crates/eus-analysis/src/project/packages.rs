//! Which symbol a name is, in each package.

use hashbrown::{HashMap, HashSet};

use crate::facts::{Name, PackageChange};

/// Ends the search where packages import from each other.
const MOST_HOPS: usize = 8;

#[derive(Debug, Default)]
struct Package {
    is_made: bool,
    is_open: bool,
    uses: Vec<Name>,
    exports: HashSet<Name>,
    imports: HashMap<Name, Name>,
}

#[derive(Debug, Default)]
pub(crate) struct Packages {
    packages: HashMap<Name, Package>,
    nicknames: HashMap<Name, Name>,
}

impl Packages {
    pub(super) fn of<'a>(changes: impl Iterator<Item = &'a PackageChange> + Clone) -> Self {
        let mut all = Packages::default();
        for change in changes.clone() {
            if let PackageChange::Make { package, nicknames, .. } = change {
                for nickname in nicknames {
                    all.nicknames.insert(nickname.clone(), package.clone());
                }
            }
        }
        for change in changes {
            match change {
                PackageChange::Make { package, uses, .. } => {
                    all.entry(package).is_made = true;
                    all.entry(package).uses.extend(uses.iter().cloned());
                }
                PackageChange::Use { package, used } => all.entry(package).uses.push(used.clone()),
                PackageChange::Export { package, name } => {
                    all.entry(package).exports.insert(name.clone());
                }
                PackageChange::Import { package, from, name } => {
                    all.entry(package).imports.insert(name.clone(), from.clone());
                }
                PackageChange::Open { package } => all.entry(package).is_open = true,
            }
        }
        all
    }

    fn entry(&mut self, name: &Name) -> &mut Package {
        self.packages.entry(self.nicknames.get(name).unwrap_or(name).clone()).or_default()
    }

    fn get(&self, name: &str) -> Option<(&Name, &Package)> {
        self.packages.get_key_value(self.full_name(name)).filter(|(_, package)| package.is_made)
    }

    pub(crate) fn full_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.nicknames.get(name).map_or(name, |full| full)
    }

    pub(crate) fn exists(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.packages.keys().chain(self.nicknames.keys()).filter(|name| self.exists(name))
    }

    /// `None` if that cannot be known.
    pub(crate) fn exports(&self, package: &str, name: &str) -> Option<bool> {
        let (_, package) = self.get(package)?;
        if package.is_open { None } else { Some(package.exports.contains(name)) }
    }

    /// The package that `name`, read in `package`, belongs to; `None` if that cannot be known.
    pub(crate) fn home(&self, package: &str, name: &str) -> Option<&Name> {
        let (mut home, mut package) = self.get(package)?;
        for _ in 0..MOST_HOPS {
            let inherited =
                || package.uses.iter().find(|used| self.exports(used, name) == Some(true));
            match package.imports.get(name).or_else(inherited).filter(|&from| from != home) {
                Some(from) => (home, package) = self.get(from)?,
                None => break,
            }
        }
        Some(home)
    }

    /// Whether `name`, read in `package`, may be the symbol that it is in `other`.
    pub(crate) fn are_same(&self, package: &str, other: &str, name: &str) -> bool {
        if package == other {
            return true;
        }
        let Some((_, known)) = self.get(package) else { return true };
        if known.is_open || known.uses.iter().any(|used| self.exports(used, name).is_none()) {
            return true;
        }
        let home = self.home(package, name);
        home.is_some() && home == self.home(other, name)
    }
}
