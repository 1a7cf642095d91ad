//! From a running script to plain data.

mod joints;
pub(crate) mod shapes;
mod tree;
mod watching;

use std::path::Path;

use eus_reader::Value;
use eus_runtime::{Library, Object, Permission, Runtime, Symbol};

use crate::model::{Origin, legible};
use crate::{Error, Importer, Inputs, Model, Result};

pub(crate) const DESCRIBE: &str = include_str!("describe.l");

impl Model {
    /// Runs a file, and calls the function that is named as the file, less `-robot`, `-object` or
    /// `-scene`. The file is looked for as `load` does. It cannot start programs, write files or
    /// use the network.
    pub fn load(file: impl AsRef<Path>) -> Result<Model> {
        let mut lisp = Runtime::new();
        lisp.use_library(Library::find());
        lisp.extend(Importer::new());
        Model::load_with(lisp, file, None)
    }

    /// Like [`load`](Self::load), in a runtime that you have set up. `make` is an expression that
    /// gives the model.
    pub fn load_with(
        mut lisp: Runtime,
        file: impl AsRef<Path>,
        make: Option<&str>,
    ) -> Result<Model> {
        let file = file.as_ref();
        lisp.deny(Permission::Processes);
        lisp.deny(Permission::FileWrites);
        lisp.deny(Permission::Network);
        lisp.deny(Permission::ForeignCalls);
        let inputs = Inputs::watch(&mut lisp)?;
        if file.is_file() {
            lisp.load(file)?
        } else {
            lisp.call("load", (file.as_os_str().to_owned(),))?
        };
        let stem = file.file_stem().unwrap_or_default().to_string_lossy();
        let name = without_kind(&stem);
        let object: Object = if let Some(expression) = make {
            lisp.eval(expression)?
        } else if is_function(&mut lisp, name) {
            lisp.call(name, ())?
        } else if is_function(&mut lisp, &stem) {
            lisp.call(&stem, ())?
        } else {
            let defined = definitions(&mut lisp, file);
            return Err(Error::NoMaker { wanted: name.into(), defined });
        };
        let mut model = Model::from_object(&mut lisp, &object)?;
        model.origin = Origin(inputs);
        if model.name.is_empty() {
            model.name = legible(name);
        }
        Ok(model)
    }

    /// The data of a robot, an object, a scene, a body or a list of those, in its present pose.
    pub fn from_object(lisp: &mut Runtime, object: &Object) -> Result<Model> {
        lisp.with_lisp(|lisp| lisp.load_own(DESCRIBE))?;
        let (description, images): (_, Vec<shapes::Image>) =
            lisp.call("eus-model::describe-with-images", (object,))?;
        let textures = images.iter().map(shapes::texture).collect::<Result<_>>()?;
        let model = tree::assemble(description, textures)?;
        if model.links.len() == 1 && model.links[0].meshes.is_empty() {
            let printed = eus_reader::excerpt(lisp.print(object)?);
            return Err(Error::BadModel(format!("{printed} has no links and no shapes")));
        }
        Ok(model)
    }
}

fn without_kind(stem: &str) -> &str {
    let endings = ["-robot", "-object", "-scene"];
    endings.iter().find_map(|ending| stem.strip_suffix(ending)).unwrap_or(stem)
}

fn is_function(lisp: &mut Runtime, name: &str) -> bool {
    lisp.call("fboundp", (Symbol::new(name),)).unwrap_or(false)
}

/// The functions and classes that a file defines at its top level.
fn definitions(lisp: &mut Runtime, file: &Path) -> Vec<String> {
    let path = if file.is_file() {
        file.to_owned()
    } else if let Ok(library) = lisp.get::<String>("*eusdir*") {
        Path::new(&library).join(file)
    } else {
        return Vec::new();
    };
    let Ok(reader) = eus_reader::Options::new().open(path) else { return Vec::new() };
    let forms = reader.into_iter().map_while(Result::ok);
    forms.filter_map(|form| definition(form.value())).collect()
}

fn definition(form: Value<'_>) -> Option<String> {
    let head = form.nth(0)?;
    let name = eus_reader::excerpt(form.nth(1)?.as_symbol()?.name().to_ascii_lowercase());
    if head.is_symbol("DEFUN") {
        Some(format!("the function `{name}`"))
    } else if head.is_symbol("DEFCLASS") {
        Some(format!("the class `{name}`"))
    } else {
        None
    }
}
