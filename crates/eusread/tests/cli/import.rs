//! `import --euscollada`, and the error that leads to it.

use crate::Folder;

const URDF: &str = include_str!("../../../../fixtures/urdf/porter.urdf");
const CONFIG: &str = include_str!("../../../../fixtures/urdf/porter.yaml");
const MESH: &str = include_str!("../../../../fixtures/urdf/porter-beam.obj");

#[test]
fn a_missing_model_beside_its_config_shows_the_command_that_makes_it() {
    let folder = Folder::with(&[
        ("porter.yaml", CONFIG),
        ("my lab/porter.yaml", CONFIG),
        ("my lab/porter.urdf", URDF),
    ]);
    for [name, command] in [
        ["porter", "import --euscollada ROBOT.urdf --config porter.yaml --name porter -o porter.l"],
        [
            "my lab/porter.l",
            "import --euscollada 'my lab/porter.urdf' --config 'my lab/porter.yaml' --name porter",
        ],
        ["other.l", "these do not exist"],
    ] {
        let said = folder.run(&["eval", &format!("(load {name:?})")]).stderr;
        assert!(said.contains(command), "{said}");
    }
}

#[test]
fn lint_knows_the_slots_and_methods_of_the_model() {
    let script = "(require :porter \"porter.l\")
(defmethod porter-robot (:top () (send carriage_lk :worldpos) (send flange_fixed_jt :name)))
(porter)
(send *porter* :reach-pose :rarm)
(send *porter* :hand :open :joint-angle 5)
(send *porter* :fore_lk :worldpos)
";
    let typo = script.replace("carriage_lk", "cariage_lk");
    let folder = Folder::with(&[
        ("porter.urdf", URDF),
        ("porter.yaml", CONFIG),
        ("porter-beam.obj", MESH),
        ("lab.l", script),
        ("typo.l", &typo),
    ]);
    let imported = folder.run(&[
        "import",
        "--euscollada",
        "porter.urdf",
        "--config",
        "porter.yaml",
        "-o",
        "porter.l",
    ]);
    assert_eq!((imported.status, imported.stderr.as_str()), (0, ""));
    let linted = folder.run(&["lint", "porter.l", "lab.l"]);
    assert_eq!(linted.status, 0, "{}{}", linted.stdout, linted.stderr);
    let linted = folder.run(&["lint", "typo.l"]);
    assert!((linted.stdout + &linted.stderr).contains("carriage_lk"));
}
