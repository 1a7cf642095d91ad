//! No command removes a file that it did not write, or writes over what it reads.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::symlink;

use super::{Folder, Outcome};

const STL: &str = "solid hand\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\n\
                   vertex 0 1 0\nendloop\nendfacet\nendsolid hand\n";
const OBJ: &str = "mtllib skin.mtl\nusemtl skin\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

fn robot(shape: &str) -> String {
    let link = format!("<link name='base'><visual><geometry>{shape}</geometry></visual></link>");
    format!("<robot name='r'>{link}</robot>")
}

fn with_mesh(name: &str) -> String {
    robot(&format!("<mesh filename='{name}'/>"))
}

/// A folder in which `r.urdf` was exported from `small.urdf`, and the name of its mesh.
fn exported() -> (Folder, String) {
    let small = robot("<box size='1 1 1'/>");
    let large = robot("<box size='2 2 2'/>");
    let folder = Folder::with(&[("in/small.urdf", &small), ("in/large.urdf", &large)]);
    export(&folder, "in/small.urdf", "r.urdf");
    let mesh = folder.listing("r_meshes").into_iter().find(|name| name.ends_with(".obj"));
    (folder, mesh.unwrap())
}

#[track_caller]
fn export(folder: &Folder, input: &str, output: &str) {
    let outcome = folder.run(&["export", input, "-o", output]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
}

#[track_caller]
fn assert_refused(outcome: &Outcome) {
    assert_eq!(outcome.status, 2, "{}", outcome.stderr);
    assert!(outcome.stderr.contains("it is the input"), "{}", outcome.stderr);
}

/// Gives `command` links of both kinds to `input` as its last argument.
#[track_caller]
fn assert_links_refused(folder: &Folder, command: &[&str], input: &str, output: &str) {
    let before = folder.text(input);
    for link in [symlink, fs::hard_link] {
        link(folder.path(input), folder.path(output)).unwrap();
        assert_refused(&folder.run(&[command, &[output]].concat()));
        assert_eq!(folder.text(input), before);
        fs::remove_file(folder.path(output)).unwrap();
    }
}

#[test]
fn hand_made_meshes_stay() {
    for name in ["hand.stl", "hand-0123456789ab.obj"] {
        let mesh = format!("r_meshes/{name}");
        let other = robot("<box size='1 1 1'/>");
        let files = [("r.urdf", &*with_mesh(&mesh)), ("other.urdf", &other), (&mesh, STL)];
        let folder = Folder::with(&files);
        export(&folder, "other.urdf", "r.urdf");
        assert_eq!(folder.text(&mesh), STL);
    }
}

#[test]
fn what_only_the_replaced_export_needed_is_removed() {
    let (folder, mesh) = exported();
    // This one has a mesh of the same name, in a folder of its own.
    export(&folder, "in/small.urdf", "s.urdf");
    export(&folder, "in/large.urdf", "r.urdf");
    assert!(!folder.listing("r_meshes").contains(&mesh));
    assert_eq!(folder.listing("r_meshes").len(), 2);
    assert!(folder.listing("s_meshes").contains(&mesh));
}

#[test]
fn a_mesh_that_a_neighbour_names_stays_with_its_material() {
    for (neighbour, text) in [
        ("copy.urdf", with_mesh("r_meshes/MESH")),
        ("copy.URDF", with_mesh("./in/../r_meshes/MESH")),
        ("copy.urdf", with_mesh("package://lab/r_meshes/MESH")),
        ("copy.urdf", with_mesh("alias.obj")),
        ("copy.urdf", "<robot><mesh filename=\"r_meshes/MESH\"".into()),
        ("copy.urdf.xacro", with_mesh("${meshes}/MESH")),
    ] {
        let (folder, mesh) = exported();
        let before = folder.listing("r_meshes");
        symlink(format!("r_meshes/{mesh}"), folder.path("alias.obj")).unwrap();
        fs::write(folder.path(neighbour), text.replace("MESH", &mesh)).unwrap();
        fs::write(folder.path("in/bare.urdf"), "<robot><link name='base'/></robot>").unwrap();
        export(&folder, "in/bare.urdf", "r.urdf");
        assert_eq!(folder.listing("r_meshes"), before, "{text}");
    }
}

#[test]
fn an_exported_mesh_that_the_input_names_stays() {
    let (folder, mesh) = exported();
    let scaled = robot(&format!("<mesh filename='../r_meshes/{mesh}' scale='3 3 3'/>"));
    fs::write(folder.path("in/scaled.urdf"), scaled).unwrap();
    export(&folder, "in/scaled.urdf", "r.urdf");
    assert!(folder.listing("r_meshes").contains(&mesh));
}

#[test]
fn an_edited_mesh_is_neither_replaced_nor_removed() {
    let (folder, mesh) = exported();
    let mesh = format!("r_meshes/{mesh}");
    let edited = folder.text(&mesh) + "# smoothed\n";
    fs::write(folder.path(&mesh), &edited).unwrap();
    let again = folder.run(&["export", "in/small.urdf", "-o", "r.urdf"]);
    assert!(again.status == 2 && again.stderr.contains("has been changed"), "{}", again.stderr);
    export(&folder, "in/large.urdf", "r.urdf");
    assert_eq!(folder.text(&mesh), edited);
}

#[test]
fn nothing_is_removed_through_a_link() {
    for (moved, place) in [("r_meshes", "store"), ("r_meshes/MESH", "MESH")] {
        let (folder, mesh) = exported();
        let moved = folder.path(&moved.replace("MESH", &mesh));
        let place = folder.path(&place.replace("MESH", &mesh));
        fs::rename(&moved, &place).unwrap();
        symlink(&place, &moved).unwrap();
        export(&folder, "in/large.urdf", "r.urdf");
        assert!(folder.path("r_meshes").join(&mesh).is_file(), "{moved:?}");
    }
}

#[test]
fn an_export_keeps_its_own_input() {
    let source = with_mesh("r_meshes/hand.stl");
    let folder = Folder::with(&[("r.urdf", &source), ("r_meshes/hand.stl", STL)]);
    symlink(".", folder.path("here")).unwrap();
    for output in ["r.urdf", "./r_meshes/../r.urdf", "here/r.urdf"] {
        assert_refused(&folder.run(&["export", "r.urdf", "-o", output]));
    }
    for output in ["link.urdf", "link.glb", "link.html"] {
        assert_links_refused(&folder, &["export", "r.urdf", "-o"], "r.urdf", output);
    }
    assert_eq!(folder.text("r.urdf"), source);
    assert_eq!(folder.listing("r_meshes"), BTreeSet::from(["hand.stl".into()]));
}

#[test]
fn meshes_materials_textures_and_configs_are_inputs() {
    let folder = Folder::with(&[
        ("r.urdf", &with_mesh("parts/hand.obj")),
        ("r.yaml", "angle-vector:\n"),
        ("parts/hand.obj", OBJ),
        ("parts/skin.mtl", "newmtl skin\nmap_Kd skin.png\n"),
        ("parts/skin.png", "a picture"),
        ("unread.urdf", &with_mesh("hand.glb")),
        ("hand.glb", "a mesh"),
    ]);
    let import = ["import", "r.urdf", "--config", "r.yaml", "-o"];
    for input in ["r.urdf", "parts/hand.obj", "parts/skin.mtl", "parts/skin.png"] {
        assert_links_refused(&folder, &["export", "r.urdf", "-o"], input, "out.glb");
        assert_links_refused(&folder, &import, input, "out.l");
    }
    assert_links_refused(&folder, &import, "r.yaml", "out.l");
    assert_refused(&folder.run(&["export", "unread.urdf", "-o", "hand.glb"]));
    #[cfg(feature = "view")]
    assert_refused(&folder.run(&["export", "r.urdf", "-o", "parts/skin.png"]));
}

#[test]
fn what_a_xacro_file_includes_is_an_input() {
    // It stands in for the program, which lists the files on one line.
    let xacro = "#!/bin/sh\nif [ \"$1\" = --deps ]; then echo \"$PWD/r.xacro $PWD/the base.urdf\"\n\
                 else cat 'the base.urdf'; fi\n";
    let base = robot("<box size='1 1 1'/>");
    let folder = Folder::with(&[("bin/xacro", xacro), ("r.xacro", ""), ("the base.urdf", &base)]);
    let line = "chmod +x bin/xacro; PATH=$PWD/bin:$PATH $E export r.xacro -o 'the base.urdf'";
    assert_refused(&folder.shell(line));
    assert_eq!(folder.text("the base.urdf"), base);
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn what_a_script_reads_is_an_input() {
    let script = "(load \"part.l\") (read-file \"size.txt\") (read-binary-file \"raw.bin\")
                  (defun r () (eusread:load-urdf \"source.urdf\" :config \"r.yaml\"))
                  (objects (list (r)))";
    let files = [
        ("r.l", script),
        ("part.l", "1"),
        ("size.txt", "2"),
        ("raw.bin", "3"),
        ("r.yaml", "angle-vector:\n"),
        ("source.urdf", &with_mesh("hand.stl")),
        ("hand.stl", STL),
    ];
    let folder = Folder::with(&files);
    assert_refused(&folder.run(&["export", "r.l", "-o", "source.urdf"]));
    for (input, text) in files {
        symlink(input, folder.path("out.html")).unwrap();
        assert_refused(&folder.run(&["export", "r.l", "-o", "out.html"]));
        assert_refused(&folder.run(&["run", "--record", "out.html", "r.l"]));
        assert_eq!(folder.text(input), text);
        fs::remove_file(folder.path("out.html")).unwrap();
    }
}

#[test]
fn a_script_is_not_run_to_be_recorded_over() {
    let folder = Folder::with(&[("a.html", "(print 1)")]);
    for script in ["a.html", "- < a.html"] {
        let outcome = folder.shell(&format!("$E run --record a.html {script}"));
        assert_refused(&outcome);
        assert_eq!(outcome.stdout, "");
    }
}

#[test]
fn a_baseline_replaces_only_a_baseline() {
    let files = [("a.l", "(car 1 2)"), ("empty.l", ""), ("eusread.toml", ""), ("notes", "{}")];
    let folder = Folder::with(&files);
    for (name, text) in files {
        assert_eq!(folder.run(&["lint", "--write-baseline", name]).status, 2, "{name}");
        assert_eq!(folder.text(name), text);
    }
}
