//! A build that lacks a feature says which one. Run these with `--no-default-features`.
#![cfg(not(any(feature = "foreign", feature = "lsp", feature = "model", feature = "ros")))]

use std::process::Command;

#[test]
fn a_script_or_command_names_the_feature_that_it_needs() {
    let rows: [(&str, &[&str]); 9] = [
        ("foreign", &["eval", r#"(defforeign f (sys::sysmod) "labs" (:integer) :integer) (f 1)"#]),
        ("foreign", &["eval", r#"(load-foreign "a.so")"#]),
        ("foreign", &["eval", "(unix:malloc 1)"]),
        ("lsp", &["lsp"]),
        ("model", &["import", "arm.urdf"]),
        ("model", &["eval", r#"(eusread:load-urdf "arm.urdf")"#]),
        ("ros", &["roseus", "node.l"]),
        ("ros", &["eval", r#"(ros::roseus "node")"#]),
        ("view", &["run", "--view", "-"]),
    ];
    for (feature, arguments) in rows {
        let output = Command::new(env!("CARGO_BIN_EXE_eusread")).args(arguments).output().unwrap();
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success(), "{arguments:?}");
        assert!(errors.contains(&format!("the feature `{feature}`")), "{arguments:?}: {errors}");
    }
}
