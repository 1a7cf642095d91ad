//! Loads a script, gives it a function in Rust, and calls it with nalgebra values.
//!
//! Run it with `cargo run -p eus-runtime --example embed`.

use eus_runtime::nalgebra::{Isometry3, Vector3};
use eus_runtime::{Error, Runtime};

fn main() -> Result<(), Error> {
    let mut lisp = Runtime::new();
    lisp.register("find-object", |(name,): (String,)| match name.as_str() {
        "cup" => Ok(Vector3::new(40.0, 0.0, 300.0)),
        _ => Err(format!("the camera sees no {name}")),
    })?;
    lisp.load(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/approach.l"))?;

    let camera = Isometry3::new(Vector3::new(0.0, 0.0, 500.0), Vector3::y() * 90f64.to_radians());
    let pose: Isometry3<f64> = lisp.call("approach", ("cup", camera, 50.0))?;
    let place = pose.translation;
    println!("approach the cup at {:.0} {:.0} {:.0}", place.x, place.y, place.z);

    if let Err(error) = lisp.call::<()>("approach", ("plate", camera, 50.0)) {
        println!("{error}");
    }
    Ok(())
}
