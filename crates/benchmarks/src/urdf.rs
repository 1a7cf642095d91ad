//! Loading the largest robot of example-robot-data, beside yourdfpy.

use std::path::Path;

use crate::Result;
use crate::processes::job;
use crate::timing::{cells, median_times, print_header};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/urdf.py");

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let found = String::from_utf8(std::process::Command::new("python3").arg(SCRIPT).output()?.stdout)?;
    let file = Path::new(
        Some(found.trim()).filter(|it| !it.is_empty()).ok_or("pip install example-robot-data yourdfpy pycollada")?,
    );
    let code = format!("(null (eusread:load-urdf {file:?}))");
    let jobs =
        [job(eusread, &["eval".as_ref(), code.as_ref()]), job(Path::new("python3"), &[SCRIPT.as_ref(), file.as_ref()])];
    print_header(&["Robot", "`eusread:load-urdf`", "yourdfpy"]);
    println!("| {} | {} |", file.file_name().unwrap_or_default().display(), cells(&median_times(jobs)));
    Ok(())
}
