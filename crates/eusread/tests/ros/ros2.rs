//! ROS 2. DDS sends multicast, so each node runs in a network of its own that has only a loopback.

use std::fs;

use crate::graph::{Graph, Process, fixture};

/// `.ci/run` installs the package `cyclonedds` here.
const PYTHON: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../target/cyclonedds/bin/python");
const CYCLONE: &str = "<General><Interfaces><NetworkInterface name='lo'/></Interfaces></General>\
    <Discovery><ParticipantIndex>auto</ParticipantIndex>\
    <Peers><Peer address='127.0.0.1'/></Peers></Discovery>";
const HELPERS: &str = r#"
    (defmacro await (test) `(while (not ,test) (ros::spin-once) (unix:usleep 2000)))
    (defun hear (topic kind)
      (let (heard)
        (ros::subscribe topic kind #'(lambda (message) (setq heard message)))
        (await heard)
        heard))
    (defun double (service &rest options)
      (let ((request (instance arm_msgs::doublerequest :init :number 4)))
        (send (apply #'ros::service-call service request options) :number)))"#;
/// Serves an action, on the topics that roseus's own classes use. It aborts each goal.
const REACH: &str = r#"
    (ros::advertise "reach/result" arm_msgs::reachactionresult)
    (ros::subscribe "reach/goal" arm_msgs::reachactiongoal
      #'(lambda (goal)
          (let ((done (instance arm_msgs::reachactionresult :init)))
            (send done :status :goal_id (send goal :goal_id))
            (send done :status :status actionlib_msgs::goalstatus::*aborted*)
            (send done :result :reached (1- (send goal :goal :height)))
            (ros::publish "reach/result" done))))"#;

/// `command` is for the shell.
fn with_ros2(graph: &Graph, wrapper: &[&str], command: &str) -> Process {
    let prefix = format!("AMENT_PREFIX_PATH={}", fixture("../ros2").display());
    let cyclone = format!("CYCLONEDDS_URI={CYCLONE}");
    let range = "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST";
    let path = format!("PATH={}:/usr/bin:/usr/sbin:/bin:/sbin", graph.path("bin").display());
    let words = ["env", "ROS_VERSION=2", range, &prefix, &cyclone, &path, "sh", "-c", command];
    graph.start(&[wrapper, &words].concat())
}

/// Runs `code` as a node, after the shell's `others`. They all end with it.
fn isolated(graph: &Graph, others: &str, code: &str) -> Process {
    fs::write(graph.path("helpers.l"), HELPERS).unwrap();
    fs::write(graph.path("node.l"), format!("(ros::roseus \"script\" :anonymous nil) {code}"))
        .unwrap();
    let unshare = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child"];
    let command = format!("ip link set lo up || exit\n{others}\nroseus helpers.l node.l");
    with_ros2(graph, &[&unshare[..], &["--mount-proc"]].concat(), &command)
}

/// The peer starts again when it has died.
fn beside_cyclone(graph: &Graph, code: &str) -> Process {
    let peer = fixture("../ros2/peer.py");
    isolated(graph, &format!("while '{PYTHON}' '{}'; do :; done &", peer.display()), code)
}

#[test]
fn a_message_has_its_defaults() {
    let graph = Graph::without_master();
    let code = "(let ((pose (instance arm_msgs::pose :init)))
        (print (list (send pose :is_held) (send pose :angles) (send (send pose :stamp) :to-sec))))";
    assert_eq!(
        with_ros2(&graph, &[], &format!("roseus '{code}'")).succeeds(),
        "(t #f(0.5 -1.0) 0.0)"
    );
}

#[test]
fn lint_knows_the_fields_of_a_definition_with_defaults() {
    let graph = Graph::without_master();
    let code = "(instance arm_msgs::pose :init :is_held t :angels #f(1))";
    fs::write(graph.path("typo.l"), code).unwrap();
    let command = format!("'{}' lint typo.l", env!("CARGO_BIN_EXE_eusread"));
    with_ros2(&graph, &[], &command).says("unknown-keyword").says(":angles");
}

#[test]
fn ros_args_give_names_and_parameters() {
    let graph = Graph::without_master();
    let file = "/**:\n  ros__parameters:\n    pid: {p: 1.5}\n    gain: 1\n\
                other:\n  ros__parameters:\n    gain: 9\n";
    fs::write(graph.path("arm.yaml"), file).unwrap();
    let command = r#"roseus --ros-args -r __node:=arm -r __ns:=/left -r a:=/b \
        --params-file arm.yaml -p gain:=0.25 -p other:gain:=8 -- \
        '(print (list (ros::get-name) (ros::resolve-name "a") (ros::get-param "~gain")
           (ros::get-param "pid/p")))'"#;
    assert_eq!(with_ros2(&graph, &[], command).succeeds(), r#"("/left/arm" "/b" 0.25 1.5)"#);
}

#[test]
fn a_value_has_the_type_that_ros_2_gives_it() {
    let graph = Graph::without_master();
    let file = "
/**:
  ros__parameters:
    flags: [yes, Off, y]
    whole: [0x10, -010, +7]
    real: [1e3, .5, 08]
    words: ['no', !!str 1, 0x, ~]
other:
  ros__parameters:";
    fs::write(graph.path("arm.yaml"), file).unwrap();
    let command = r#"roseus --ros-args --params-file arm.yaml -- \
        '(dolist (name (list "flags" "whole" "real" "words")) (print (ros::get-param name)))'"#;
    assert_eq!(
        with_ros2(&graph, &[], command).succeeds(),
        "(t nil t)\n(16 -8 7)\n(1000.0 0.5 8.0)\n(\"no\" \"1\" \"0x\" \"~\")"
    );
}

#[test]
fn a_faulty_parameter_file_is_an_error_with_its_place() {
    let graph = Graph::without_master();
    let deep = format!("a: {}{}", "[".repeat(100), "]".repeat(100));
    for (parameters, cause) in [
        ("a: 'open", "arm.yaml: line 3, column 8: "),
        ("{a: &one 1, b: *one}", "arm.yaml: line 3, column 20: ROS 2 takes no aliases"),
        ("[a]: 1", "a key above is not a name"),
        ("pid: {p: }", "arm.yaml: pid: p: it has no value"),
        (&deep, "values nest deeper than 64"),
    ] {
        fs::write(graph.path("arm.yaml"), format!("/**:\n  ros__parameters:\n    {parameters}\n"))
            .unwrap();
        let mut node =
            with_ros2(&graph, &[], "roseus '(ros::get-name)' --ros-args --params-file arm.yaml");
        node.says(cause);
        assert_eq!(node.status(), Some(1));
    }
}

#[test]
fn faulty_settings_and_calls_without_a_twin_are_errors() {
    let graph = Graph::without_master();
    for (command, cause) in [
        ("ROS_DOMAIN_ID=233 roseus '(ros::get-name)'", "a number from 0 to 232"),
        ("ROS_SECURITY_ENABLE=true roseus '(ros::get-name)'", "no DDS security"),
        ("roseus '(ros::get-name)' --ros-args -p", "-p needs a value"),
        ("roseus '(ros::get-name)' --ros-args --params-file absent", "absent: No such file"),
        ("roseus '(ros::get-uri)'", "ROS 2 has no master"),
    ] {
        let mut node = with_ros2(&graph, &[], command);
        node.says(cause);
        assert_eq!(node.status(), Some(1));
    }
}

#[test]
#[ignore = "needs cyclonedds and a network namespace"]
fn topics_and_services_go_both_ways_with_cyclone() {
    let graph = Graph::without_master();
    let code = r#"
        (print (send (hear "name" arm_msgs::note) :text))
        (setq pose (hear "pose" arm_msgs::pose))
        (print (list (send (send pose :stamp) :to-sec) (send pose :angles)))
        (ros::wait-for-service "double")
        (print (double "double"))
        (ros::advertise-service "~double" arm_msgs::double
          #'(lambda (request)
              (instance arm_msgs::doubleresponse :init :number (* 2 (send request :number)))))
        (print (send (hear "told" arm_msgs::note) :text))
        (setq echo nil large (fill (make-string 1000000) #\x))
        (ros::advertise "ping" arm_msgs::note)
        (ros::subscribe "pong" arm_msgs::note #'(lambda (note) (setq echo (send note :text))))
        (await (= 1 (ros::get-num-subscribers "ping") (ros::get-num-publishers "pong")))
        (ros::publish "ping" (instance arm_msgs::note :init :text large))
        (await echo)
        (print (equal echo large))"#;
    let printed = beside_cyclone(&graph, code).succeeds();
    assert_eq!(printed, "\"picker\"\n(12.5 #f(0.25))\n8\n\"7 1 42\"\nt");
}

#[test]
#[ignore = "needs cyclonedds and a network namespace"]
fn cyclone_gets_the_first_request_of_each_new_client() {
    let graph = Graph::without_master();
    let code = r#"
        (ros::wait-for-service "die")
        (setq sum 0)
        (dotimes (number 20) (incf sum (double (format nil "double~d" number))))
        (print sum)"#;
    assert_eq!(beside_cyclone(&graph, code).succeeds(), "160");
}

#[test]
#[ignore = "needs ROS, cyclonedds and a network namespace"]
fn a_client_on_cyclone_gets_the_result_of_an_action() {
    let graph = Graph::without_master();
    let client = format!("'{PYTHON}' -B '{}' &", fixture("../ros2/reach.py").display());
    let code = format!("{REACH} (print (send (hear \"told\" arm_msgs::note) :text))");
    assert_eq!(isolated(&graph, &client, &code).succeeds(), "\"True 6 4\"");
}

#[test]
#[ignore = "needs cyclonedds and a network namespace"]
fn faulty_messages_and_mismatches_are_reported() {
    let graph = Graph::without_master();
    let code = r#"
        (ros::subscribe "cut" arm_msgs::pose #'print)
        (ros::subscribe "lying" arm_msgs::note #'print)
        (ros::subscribe "name" arm_msgs::pose #'print)
        (ros::subscribe "pose" arm_msgs::pose #'print :reliability :reliable)
        (ros::advertise "ping" arm_msgs::note :reliability :best-effort)
        (ros::spin)"#;
    let node = beside_cyclone(&graph, code);
    node.says("on /cut from an unnamed node is dropped: its field `stamp` is cut short");
    node.says("on /lying from an unnamed node is dropped: its field `text` is cut short");
    node.says("it has the type arm_msgs/Note, not arm_msgs/Pose");
    node.says("cannot receive /pose from an unnamed node: their QoS differs");
    node.says("an unnamed node cannot receive /ping: their QoS differs");
    assert_eq!(node.printed(), "");
}

#[test]
#[ignore = "needs cyclonedds and a network namespace"]
fn a_call_outlives_a_server_that_is_mute_or_dies() {
    let graph = Graph::without_master();
    let code = r#"
        (ros::wait-for-service "mute")
        (ros::wait-for-service "die")
        (print (list (double "mute" :timeout 3) (double "die")))
        (await (= 8 (double "double")))"#;
    let node = beside_cyclone(&graph, code);
    node.says("/mute, but failed: it has not answered");
    node.says("/die, but failed: the server has gone");
    assert_eq!(node.succeeds(), "(0 0)");
}

#[test]
#[ignore = "needs ROS and a network namespace"]
fn two_nodes_share_parameters_time_and_an_action() {
    let graph = Graph::without_master();
    let server = format!(
        r#"
        (ros::roseus "arm" :anonymous nil)
        (ros::advertise "/clock" rosgraph_msgs::clock 1 t)
        (ros::publish "/clock" (instance rosgraph_msgs::clock :init :clock (ros::time 100)))
        {REACH}
        (ros::spin)"#
    );
    fs::write(graph.path("arm.l"), server).unwrap();
    let others = "roseus arm.l --ros-args -p gain:=3 &
        roseus() { command roseus \"$@\" --ros-args -p use_sim_time:=true; }";
    let code = r#"
        (await (= 100 (send (ros::time-now) :to-sec)))
        (ros::wait-for-service "/arm/get_parameters")
        (ros::set-param "/arm/gain" (* 2 (ros::get-param "/arm/gain")))
        (setq done nil goal (instance arm_msgs::reachactiongoal :init))
        (ros::advertise "reach/goal" arm_msgs::reachactiongoal)
        (ros::subscribe "reach/result" arm_msgs::reachactionresult #'(lambda (m) (setq done m)))
        (await (= 1 (ros::get-num-subscribers "reach/goal")
                  (ros::get-num-publishers "reach/result")))
        (send goal :goal_id :id "first")
        (send goal :goal :height 5)
        (ros::publish "reach/goal" goal)
        (await done)
        (print (list (ros::get-param "/arm/gain") (send done :status :goal_id :id)
                     (send done :status :status) (send done :result :reached)))
        (await (equal (ros::get-nodes) '("/arm" "/script")))"#;
    assert_eq!(isolated(&graph, others, code).succeeds(), r#"(6.0 "first" 4 4)"#);
}

#[test]
#[ignore = "needs a network namespace"]
fn the_sockets_are_of_the_domain_and_bound_to_the_loopback() {
    let graph = Graph::without_master();
    let code = r#"(unix:system "ss --udp --all --numeric --no-header")"#;
    let sockets = isolated(&graph, "export ROS_DOMAIN_ID=2", code).succeeds();
    assert!(sockets.contains(":7910"), "{sockets}");
    assert!(sockets.lines().all(|socket| socket.contains("%lo:")), "{sockets}");
}
