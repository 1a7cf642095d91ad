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
    /// `-scene`. The file is looked for as `load` does. It cannot start programs, write files or use
    /// the network.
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
        let name = ["-robot", "-object", "-scene"]
            .iter()
            .find_map(|kind| stem.strip_suffix(kind))
            .unwrap_or(&stem);
        let mut is_defined =
            |name: &str| lisp.call("fboundp", (Symbol::new(name),)).unwrap_or(false);
        let object: Object =
            match (make, [name, &stem].into_iter().find(|name| make.is_none() && is_defined(name)))
            {
                (Some(expression), _) => lisp.eval(expression)?,
                (None, Some(function)) => lisp.call(function, ())?,
                (None, None) => {
                    return Err(Error::NoMaker {
                        wanted: name.into(),
                        defined: definitions(&mut lisp, file),
                    });
                }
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
        let model = tree::assemble(
            description,
            images.iter().map(shapes::texture).collect::<Result<_>>()?,
        )?;
        if model.links.len() == 1 && model.links[0].meshes.is_empty() {
            return Err(Error::BadModel(format!(
                "{} has no links and no shapes",
                eus_reader::excerpt(lisp.print(object)?)
            )));
        }
        Ok(model)
    }
}

/// The functions and classes that a file defines at its top level.
fn definitions(lisp: &mut Runtime, file: &Path) -> Vec<String> {
    let describe = |form: Value<'_>| {
        let (head, name) = (
            form.nth(0)?,
            eus_reader::excerpt(form.nth(1)?.as_symbol()?.name().to_ascii_lowercase()),
        );
        let kind = [("DEFUN", "the function"), ("DEFCLASS", "the class")]
            .into_iter()
            .find(|(it, _)| head.is_symbol(it))?;
        Some(format!("{} `{name}`", kind.1))
    };
    let in_library = || Some(Path::new(&lisp.get::<String>("*eusdir*").ok()?).join(file));
    let file =
        Some(file.to_owned()).filter(|file| file.is_file()).or_else(in_library).unwrap_or_default();
    let forms = eus_reader::Options::new().open(file).into_iter().flatten().map_while(Result::ok);
    forms.filter_map(|form| describe(form.value())).collect()
}
