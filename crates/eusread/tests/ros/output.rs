//! A node's output and its log.

use std::fs;

use nix::sys::signal::Signal;

use crate::graph::{Graph, eventually};

#[test]
fn ctrl_c_unwinds_a_script_whose_output_is_full() {
    let graph = Graph::without_master();
    let script = "(unix:signal unix::sigint nil)
        (unwind-protect (progn (warn \"started~%\") (loop (print (make-string 1000000))))
          (print 1) (warn \"unwound~%\"))";
    fs::write(graph.path("loud.l"), script).unwrap();
    // The shell opens both ends of the pipe, and nobody reads.
    let mut node = graph.start(&["sh", "-c", "mkfifo pipe; exec roseus loud.l 1<>pipe"]);
    node.says("started");
    let waits_in = format!("/proc/{}/wchan", node.id());
    let is_stuck = || fs::read_to_string(&waits_in).unwrap().contains("pipe");
    eventually(|| "a full pipe".into(), || is_stuck().then_some(()));
    node.signal(Signal::SIGINT);
    node.says("unwound");
    assert_ne!(node.status(), Some(0));
}

#[test]
#[ignore = "needs ROS"]
fn a_node_whose_output_closes_fails() {
    let graph = Graph::new();
    fs::write(graph.path("loud.l"), "(ros::roseus \"loud\") (loop (print 1))").unwrap();
    let shell = graph.start(&["sh", "-c", "(roseus loud.l; echo status $? >&2) | head -1"]);
    shell.says("its output has been closed").says("status 1");
}

#[test]
#[ignore = "needs ROS"]
fn a_wait_for_a_service_ends_while_simulated_time_stands_still() {
    let graph = Graph::new();
    graph.node("setter", "(ros::set-param \"/use_sim_time\" t)").succeeds();
    let waiter = graph.node("waiter", "(print (ros::wait-for-service \"absent\" 0.2))");
    assert_eq!(waiter.succeeds(), "nil");
}

#[test]
fn a_logger_inherits_its_level_until_it_has_its_own() {
    let code = "(progn (ros::set-logger-level \"ros\" ros::*rosdebug*) (ros::ros-debug \"first\")
        (ros::set-logger-level \"ros.roseus\" ros::*rosinfo*) (ros::ros-debug \"second\"))";
    let output = Graph::without_master().run(&["roseus", code]);
    assert!(output.contains("first") && !output.contains("second"), "{output}");
}

#[test]
fn the_levels_of_a_configuration_file_are_obeyed_and_the_rest_is_reported() {
    let graph = Graph::without_master();
    fs::write(graph.path("levels"), "# ours\nlog4j.logger.ros = DEBUG\nlog4j.appender.A=B\n")
        .unwrap();
    let start = |file: &str| {
        let variable = format!("ROSCONSOLE_CONFIG_FILE={file}");
        graph.start(&["env", &variable, "roseus", "(ros::ros-debug \"detail\")"])
    };
    start("levels").says("detail").says("levels:3 is ignored");
    start("absent").says("cannot read ROSCONSOLE_CONFIG_FILE");
}
