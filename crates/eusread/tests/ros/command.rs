//! `eusread roseus`, as far as it needs no master.

use std::fs::{self, File};
use std::process::Stdio;

use nix::sys::signal::Signal;

use crate::graph::Graph;

#[test]
fn files_and_forms_run_in_order_and_then_the_prompt() {
    let graph = Graph::without_master();
    fs::write(graph.path("a.l"), "(print (list #+:ros 1 (last lisp::*eustop-argument*)))").unwrap();
    fs::write(graph.path("typed"), "(ros::get-name)").unwrap();
    let words = [
        "roseus",
        "(print 0)",
        "--gtest_output=xml:x",
        "a",
        "from:=to",
        "(print 2)",
        "__name:=arm",
    ];
    let node = graph.start_with(&words, File::open(graph.path("typed")).unwrap().into());
    assert_eq!(node.succeeds(), "0\n(1 (\"__name:=arm\"))\n2\n\"/arm\"");
}

#[test]
fn an_error_ends_a_node_that_nobody_watches() {
    let graph = Graph::without_master();
    let mut node = graph.start(&["roseus", "(car 1)", "(print 2)"]);
    assert_eq!((node.status(), node.output()), (Some(1), String::new()));
}

#[test]
fn a_launched_node_asks_nothing_and_obeys_ctrl_c_at_the_prompt() {
    let graph = Graph::without_master();
    let mut node =
        graph.start_with(&["roseus", "(print (y-or-n-p \"go?\"))", "__log:=x"], Stdio::piped());
    node.says("t\n").signal(Signal::SIGINT);
    assert_eq!(node.status(), Some(1));
}

#[test]
fn other_commands_have_ros_at_its_first_name_and_export_has_no_network() {
    let graph = Graph::without_master();
    let program = env!("CARGO_BIN_EXE_eusread");
    let code = "(print (list (find-package \"ROS\") #+:ros 1)) (list (ros::ok) #+:ros 2)";
    assert_eq!(graph.run(&[program, "eval", code]), "(nil)\n(nil 2)");
    fs::write(graph.path("model.l"), "(ros::roseus \"model\")").unwrap();
    graph
        .start(&[program, "export", "model.l", "-o", "model.html"])
        .says("not allowed to use the network");
}

#[test]
#[cfg(not(feature = "ros2"))]
fn a_build_without_ros2_names_the_feature() {
    let graph = Graph::without_master();
    let program = env!("CARGO_BIN_EXE_eusread");
    for code in ["(ros::roseus \"script\")", "(ros::get-param \"gain\")"] {
        let mut node = graph.start(&["env", "ROS_VERSION=2", program, "roseus", code]);
        node.says("ROS_VERSION is 2, but this program was built without the Cargo feature `ros2`");
        assert_eq!(node.status(), Some(1));
    }
}
