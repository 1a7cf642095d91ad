//! What stands in for the functions of a Cargo feature that is off. They stay defined, so that the
//! robot library loads, and a script that calls one learns which feature it needs.

use crate::engine::{Fault, Result};

fn lacking(feature: &str, function: &str, topic: &'static str) -> Result {
    let help = format!(
        "this eusread was built without the feature `{feature}`; \
         build it with `--features {feature}`"
    );
    Err(Fault::Unsupported { name: function.into(), topic }.at(None).helped(help))
}

#[cfg(not(feature = "collisions"))]
pub(super) mod proximity {
    use crate::engine::{Result, Value, builtins};

    builtins! {
        // Shapes can still be made, as a robot may do long before it checks any of them.
        "geo::pqpendmodel" 1 => |_, _| Ok(Value::Int(0));
        "geo::pqpcollide" 6..=7 => |_, _| refuse("geo::pqpcollide");
        "geo::pqpdistance" 8..=9 => |_, _| refuse("geo::pqpdistance");
        "geo::btcalccollisiondistance" 10 => |_, _| refuse("geo::btcalccollisiondistance");
    }

    fn refuse(function: &str) -> Result {
        super::lacking("collisions", function, "collision detection")
    }
}

#[cfg(not(feature = "images"))]
pub(super) mod codecs {
    use crate::engine::{Result, builtins};

    builtins! {
        "image::decode-image" 1..=2 => |_, _| refuse("image::decode-image");
        "image::encode-image" 4..=5 => |_, _| refuse("image::encode-image");
    }

    fn refuse(function: &str) -> Result {
        super::lacking("images", function, "PNG and JPEG")
    }
}
