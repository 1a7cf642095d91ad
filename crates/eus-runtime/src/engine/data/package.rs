//! Packages: which symbol a name stands for.

use std::rc::Rc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Callable, Heap, PackageId, Scoping, Symbol, SymbolId, Value, known};

pub(crate) struct Package {
    /// The name, then the nicknames.
    pub(crate) names: Vec<Vec<u8>>,
    pub(crate) uses: Vec<PackageId>,
    pub(crate) symbols: HashMap<Rc<[u8]>, Entry>,
    pub(crate) plist: Value,
    pub(crate) removed: Vec<SymbolId>,
    /// It belongs to the robot library, so until that loads a script may make one of this name.
    pub(crate) is_reserved: bool,
}

/// The packages that export each name in irteusgl. A name gets that home when it is first read, so
/// that it is the same symbol before and after the robot library loads.
pub(crate) type Exports = HashMap<&'static [u8], SmallVec<[PackageId; 2]>>;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) symbol: SymbolId,
    pub(crate) external: bool,
}

pub(crate) mod packages {
    use super::PackageId;

    pub(crate) const LISP: PackageId = PackageId(0);
    pub(crate) const KEYWORD: PackageId = PackageId(1);
    pub(crate) const GEOMETRY: PackageId = PackageId(2);
    pub(crate) const USER: PackageId = PackageId(3);
    pub(crate) const UNIX: PackageId = PackageId(4);
    pub(crate) const SYSTEM: PackageId = PackageId(5);
    /// This one and those after it are reserved.
    pub(crate) const IMAGE: PackageId = PackageId(6);
    pub(crate) const X: PackageId = PackageId(7);
    pub(crate) const GL: PackageId = PackageId(8);
    pub(crate) const COLLADA: PackageId = PackageId(9);

    pub(crate) const STANDARD: &[(&[&str], &[PackageId])] = &[
        (&["LISP"], &[]),
        (&["KEYWORD"], &[]),
        (&["GEOMETRY", "GEO"], &[LISP]),
        (&["USER"], &[IMAGE, GEOMETRY, LISP]),
        (&["UNIX"], &[LISP]),
        (&["SYSTEM", "SI", "SYS"], &[LISP]),
        (&["IMAGE", "IMG", "IP"], &[GEOMETRY, LISP]),
        (&["X"], &[LISP]),
        (&["GL"], &[GEOMETRY, LISP]),
        (&["COLLADA"], &[LISP]),
        (&["COMPILER", "COMP"], &[LISP]),
    ];
}

impl<F: Callable> Heap<F> {
    pub(crate) fn install_packages(&mut self) {
        for (names, uses) in packages::STANDARD {
            let package =
                self.add_package(names.iter().map(|&name| name.into()).collect(), uses.to_vec());
            self[package].is_reserved = package.0 >= packages::IMAGE.0;
        }
        for name in known::NAMES {
            self.library_symbol(name);
        }
        // LISP has Common Lisp's function of this name, which EusLisp lacks.
        self.add_name(b"LISTEN", packages::UNIX, true);
    }

    pub(crate) fn add_package(&mut self, names: Vec<Vec<u8>>, uses: Vec<PackageId>) -> PackageId {
        self.packages.push(Package {
            names,
            uses,
            symbols: HashMap::new(),
            plist: Value::Nil,
            removed: Vec::new(),
            is_reserved: false,
        });
        PackageId(self.packages.len() - 1)
    }

    pub(crate) fn find_package(&self, name: &[u8]) -> Option<PackageId> {
        self.packages
            .iter()
            .position(|package| package.names.iter().any(|other| other == name))
            .map(PackageId)
    }

    /// The value of `*package*`, or USER while that is no package.
    pub(crate) fn current_package(&self) -> PackageId {
        match self[known::PACKAGE].value {
            Value::Package(package) => package,
            _ => packages::USER,
        }
    }

    /// The symbol that `name` means in `package`, whether present or inherited.
    pub(crate) fn accessible(&self, name: &[u8], package: PackageId) -> Option<SymbolId> {
        let exported =
            |&used: &PackageId| self[used].symbols.get(name).filter(|entry| entry.external);
        let entry = self[package]
            .symbols
            .get(name)
            .or_else(|| self[package].uses.iter().find_map(exported));
        entry.map(|entry| entry.symbol)
    }

    pub(crate) fn intern(&mut self, name: &[u8], package: PackageId) -> SymbolId {
        if let Some(symbol) = self.accessible(name, package) {
            return symbol;
        }
        let exporter = self.future_exporter(name, package);
        self.add_name(name, exporter.unwrap_or(package), exporter.is_some())
    }

    /// The package, `package` or one that it uses, that exports `name` in irteusgl.
    pub(crate) fn future_exporter(&self, name: &[u8], package: PackageId) -> Option<PackageId> {
        let is_visible = |home: &PackageId| *home == package || self[package].uses.contains(home);
        let home = self.future_exports?.get(name)?.iter().copied().find(is_visible)?;
        if self[home].symbols.contains_key(name) { None } else { Some(home) }
    }

    /// Makes a symbol in `package`, whatever that inherits.
    pub(crate) fn add_name(&mut self, name: &[u8], package: PackageId, external: bool) -> SymbolId {
        let name = Rc::<[u8]>::from(name);
        let symbol = self.add_symbol(Symbol::new(name.clone(), Some(package)));
        let is_keyword = package == packages::KEYWORD;
        if is_keyword {
            self[symbol].value = symbol.into();
            self[symbol].scoping = Scoping::Constant;
            self[symbol].shielded_scoping = Scoping::Constant;
        }
        self[package].symbols.insert(name, Entry { symbol, external: external || is_keyword });
        symbol
    }

    pub(crate) fn uninterned(&mut self, name: &[u8]) -> SymbolId {
        self.add_symbol(Symbol::new(name.into(), None))
    }

    /// Makes `symbol` present in `package`.
    pub(crate) fn import(&mut self, symbol: SymbolId, package: PackageId, external: bool) {
        let name = self[symbol].name.clone();
        self[package].symbols.insert(name, Entry { symbol, external });
    }

    /// Interns a name of the library: `car` is exported from LISP, `unix:sleep` from UNIX,
    /// `lisp::hash-place` is internal, and `:key` a keyword.
    pub(crate) fn library_symbol(&mut self, written: &str) -> SymbolId {
        let written = written.to_ascii_uppercase();
        let (qualifier, name) = written.split_once(':').unwrap_or(("LISP", &written));
        let package = self.find_package(qualifier.as_bytes()).unwrap_or(packages::KEYWORD);
        let symbol = self.intern(name.trim_start_matches(':').as_bytes(), package);
        if !name.starts_with(':') {
            self.import(symbol, package, true);
        }
        symbol
    }

    /// The name of a keyword, in upper case as a rule.
    pub(crate) fn keyword_name(&self, value: Value) -> Option<&[u8]> {
        let symbol = &self[value.as_symbol()?];
        if symbol.package == Some(packages::KEYWORD) { Some(&symbol.name) } else { None }
    }
}
