//! Loads a recorded motion into a matrix:
//! `cargo run --example trajectory -- fixtures/trajectory.l`.

use eus_reader::nalgebra::DMatrix;
use serde::Deserialize;

#[derive(Deserialize)]
struct Motion {
    joints: Vec<String>,
    /// One row to a sample: the time, then each joint's angle.
    samples: DMatrix<f64>,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("name a file, such as fixtures/trajectory.l")?;
    let motion: Motion = eus_reader::from_file(path)?;
    println!("{} samples", motion.samples.nrows());
    for (joint, angles) in motion.joints.iter().zip(motion.samples.column_iter().skip(1)) {
        println!("{joint} moves between {} and {} degrees", angles.min(), angles.max());
    }
    Ok(())
}
