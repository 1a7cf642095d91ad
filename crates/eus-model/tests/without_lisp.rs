//! What needs no interpreter, and so works without the feature `lisp`.

use std::fs;

use eus_model::{Link, Model};

const PORTER: &str = "../../fixtures/urdf/porter.urdf";

fn mesh_count(model: &Model) -> usize {
    model.links().iter().flat_map(Link::meshes).count()
}

#[test]
fn urdf_and_its_meshes_are_written_and_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("porter.urdf");
    let porter = Model::from_urdf(PORTER).unwrap();
    porter.save(&path).unwrap();

    let again = Model::from_urdf(&path).unwrap();
    assert_eq!(again.joints().len(), porter.joints().len());
    assert_eq!(again.mass(), porter.mass());
    assert!(mesh_count(&porter) > 0);
    assert_eq!(mesh_count(&again), mesh_count(&porter));
}

#[test]
fn urdf_becomes_gltf() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("porter.glb");
    Model::from_urdf(PORTER).unwrap().save(&path).unwrap();

    let bytes = fs::read(path).unwrap();
    assert!(bytes.starts_with(b"glTF"));
    assert!(String::from_utf8_lossy(&bytes).contains(r#""name":"left_finger""#));
}
