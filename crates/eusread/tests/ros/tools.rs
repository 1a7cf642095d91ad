//! ROS's tools see an ordinary node.

use crate::graph::{Graph, eventually, fixture};

#[test]
#[ignore = "needs ROS"]
fn rosnode_rostopic_rosservice_and_rosbag_work() {
    let graph = Graph::new();
    let node = graph.node(
        "plain",
        "(ros::advertise \"~state\" lab_msgs::sample 1 t) \
         (ros::publish \"~state\" (instance lab_msgs::sample :init :name \"arm\"))
         (ros::advertise-service \"flip\" std_srvs::setbool #'(lambda (r) \
             (instance std_srvs::setboolresponse :init :success (not (send r :data)))))
         (ros::ros-warn \"up ~a\" 1) (ros::rate 50) (while (ros::ok) (ros::ros-debug \"tick\") \
           (ros::sleep) (ros::spin-once)) (print :ended)",
    );
    node.says("up 1");
    assert!(graph.run(&["rosnode", "ping", "-c", "1", "plain"]).contains("xmlrpc reply"));
    assert!(
        graph
            .run(&["rostopic", "echo", "-n", "1", "/rosout"])
            .contains("level: 4\nname: \"/plain\"\nmsg: \"up 1\"")
    );
    assert!(graph.run(&["rosservice", "call", "/flip", "false"]).starts_with("success: True"));
    let mut recorder = graph.start(&["/usr/lib/rosbag/record", "-O", "a.bag", "/plain/state"]);
    let info = || graph.run(&["rosnode", "info", "plain"]);
    let info = eventually(info, || Some(info()).filter(|it| it.contains("* to: /record")));
    assert!(
        info.contains("/plain/state [lab_msgs/Sample]") && info.contains("/plain/set_logger_level"),
        "{info}"
    );
    std::thread::sleep(std::time::Duration::from_secs(1));
    recorder.signal(nix::sys::signal::Signal::SIGINT);
    assert_eq!(recorder.status(), Some(0));
    assert!(
        graph
            .run(&["rostopic", "echo", "-b", "a.bag", "/plain/state"])
            .starts_with("name: \"arm\"")
    );
    graph.run(&["rosservice", "call", "/plain/set_logger_level", "ros.roseus", "debug"]);
    node.says("tick");
    graph.run(&["rosnode", "kill", "plain"]);
    assert!(node.succeeds().ends_with(":ended"));
    assert_eq!(graph.run(&["rosservice", "list"]), "");
}

#[test]
#[ignore = "needs ROS"]
fn roslaunch_starts_and_stops_the_node_of_the_readme() {
    let graph = Graph::new();
    std::fs::create_dir_all(graph.path("src/demo")).unwrap();
    std::fs::write(
        graph.path("src/demo/package.xml"),
        "<package><name>demo</name><version>0.0.0</version></package>",
    )
    .unwrap();
    std::fs::copy(fixture("follower.l"), graph.path("src/demo/follower.l")).unwrap();
    let node = "<node pkg='demo' type='follower.l' name='left' ns='arm' args='_gain:=2'><remap \
                from='goal' to='/aim'/></node>";
    std::fs::write(graph.path("demo.launch"), format!("<launch>{node}</launch>")).unwrap();
    let mut launch = graph.start(&["roslaunch", "demo.launch"]);
    let steer = "(ros::advertise \"aim\" geometry_msgs::point) (setq got nil)
        (ros::subscribe \"arm/cmd_vel\" geometry_msgs::twist #'(lambda (m) (setq got m)))
        (await (progn (ros::publish \"aim\" (instance geometry_msgs::point :init :x 3 :y 4)) got))
        (print (list (send got :linear :x) (ros::get-param \"/arm/left/gain\")))";
    assert_eq!(graph.node("steer", steer).succeeds(), "(2.5 2.0)");
    launch.signal(nix::sys::signal::Signal::SIGINT);
    launch.status();
    assert!(
        !launch.errors().contains("escalating")
            && !graph.run(&["rosnode", "list"]).contains("left")
    );
    let readme = std::fs::read_to_string(fixture("../../README.md")).unwrap();
    assert!(readme.contains(&std::fs::read_to_string(fixture("follower.l")).unwrap()));
}
