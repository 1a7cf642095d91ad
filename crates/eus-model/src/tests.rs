//! Kinematics and the writers, on a model that needs no robot library.

use std::f64::consts::FRAC_PI_2;
use std::fs;

use eus_reader::nalgebra::{Isometry3, UnitQuaternion, Vector3};

use crate::{Frame, Joint, JointKind, Link, Mesh, Model, Vertex};

const AWKWARD: &str = "../</script><a b=\"&\">腕";

fn arm() -> Model {
    let corner = |position| Vertex { position, normal: [0.0, 0.0, 1.0], uv: [0.0; 2] };
    let vertices = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]].map(corner).into();
    let meshes = vec![Mesh {
        vertices,
        triangles: vec![[0, 1, 2]],
        color: [1.0, 0.5, 0.0, 1.0],
        texture: None,
    }];
    let turned = Isometry3::from_parts(
        [0.0, 0.0, 0.3].into(),
        UnitQuaternion::from_euler_angles(0.4, FRAC_PI_2, 0.0),
    );
    let links = vec![
        Link::bare("base".into(), None, Isometry3::identity()),
        Link { joint: Some(1), mass: 2.0, meshes, ..Link::bare(AWKWARD.into(), Some(0), turned) },
        Link {
            joint: Some(0),
            ..Link::bare("rod".into(), Some(1), Isometry3::translation(0.2, 0.0, 0.0))
        },
    ];
    let joint = |name: &str, link, kind| {
        let axis = Vector3::y_axis();
        let limits = [f64::NEG_INFINITY, f64::INFINITY];
        Joint {
            name: name.into(),
            link,
            kind,
            axis,
            limits,
            position: 0.5,
            max_velocity: 1.0,
            max_effort: 1.0,
        }
    };
    let joints =
        vec![joint("slide", 2, JointKind::Prismatic), joint(AWKWARD, 1, JointKind::Revolute)];
    let frames =
        vec![Frame { name: "tip".into(), link: 2, origin: Isometry3::translation(0.0, 0.0, 0.1) }];
    Model {
        name: AWKWARD.into(),
        links,
        joints,
        frames,
        textures: Vec::new(),
        warnings: Vec::new(),
        origin: Default::default(),
    }
}

#[test]
fn the_jacobian_is_the_slope_of_the_pose() {
    let arm = arm();
    let step = 1e-7;
    let tip = arm.frame("tip").unwrap();
    let positions = arm.positions();
    for (index, column) in arm.jacobian(tip, &positions).column_iter().enumerate() {
        let mut moved = positions.clone();
        moved[index] += step;
        let before = arm.pose_of(tip, &positions);
        let after = arm.pose_of(tip, &moved);
        let linear = (after.translation.vector - before.translation.vector) / step;
        let angular = (after.rotation / before.rotation).scaled_axis() / step;
        assert!((linear - column.rows(0, 3)).norm() < 1e-5);
        assert!((angular - column.rows(3, 3)).norm() < 1e-5);
    }
}

#[test]
fn urdf_keeps_names_order_and_poses() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my arm.urdf");
    assert_eq!(
        arm().save(&path).unwrap(),
        ["joint `slide`: URDF has no infinite limit, so it is 1000000"]
    );
    let robot = urdf_rs::read_file(&path).unwrap();
    assert_eq!(
        robot.joints.iter().map(|joint| &*joint.name).collect::<Vec<_>>(),
        ["slide", AWKWARD, "tip-fixed"]
    );
    assert_eq!(robot.joints[1].joint_type, urdf_rs::JointType::Continuous);
    assert_eq!(robot.links[1].inertial.mass.value, 2.0);
    let [roll, pitch, yaw] = *robot.joints[1].origin.rpy;
    assert!(
        UnitQuaternion::from_euler_angles(roll, pitch, yaw)
            .angle_to(&arm().links[1].origin.rotation)
            < 1e-7
    );
    let urdf_rs::Geometry::Mesh { filename, .. } = &robot.links[1].visual[0].geometry else {
        panic!("no mesh")
    };
    assert!(filename.starts_with("my_arm_meshes/"));
    assert!(!filename.contains(".."));
    assert!(folder.path().join(filename).is_file());
}

#[test]
fn gltf_has_y_up_and_the_present_pose() {
    let file = tempfile::Builder::new().suffix(".glb").tempfile().unwrap();
    arm().save(&file).unwrap();
    let bytes = fs::read(&file).unwrap();
    let number = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    let root: serde_json::Value = serde_json::from_slice(&bytes[20..20 + number(12)]).unwrap();
    assert!(bytes.starts_with(b"glTF"));
    assert_eq!(number(8), bytes.len());
    assert!((root["nodes"][0]["rotation"][0].as_f64().unwrap() + 0.5f64.sqrt()).abs() < 1e-9);
    assert_eq!(root["nodes"][1]["name"], AWKWARD);
    assert_eq!(root["nodes"][2]["translation"], serde_json::json!([0.2, 0.5, 0.0]));
}

#[test]
fn a_name_stays_text_in_the_page() {
    let file = tempfile::Builder::new().suffix(".html").tempfile().unwrap();
    arm().save(&file).unwrap();
    let page = fs::read_to_string(&file).unwrap();
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("<a b"));
    assert!(!page.contains("http"));
}

#[test]
fn a_failure_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("arm.urdf")).unwrap();
    assert!(arm().save(folder.path().join("arm.urdf")).is_err());
    assert!(arm().save(folder.path().join("arm.stl")).is_err());
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
