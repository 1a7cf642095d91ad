//! Topics, services, parameters, timers and tf, with rospy, roscpp and ourselves.

use std::fs;

use crate::graph::{Graph, fixture};

#[test]
#[ignore = "needs ROS"]
fn scripts_beside_rospy_print_what_they_should() {
    let graph = Graph::new();
    for name in ["topics", "services", "faults"] {
        let _peer = graph.rospy_peer();
        let printed = graph.run(&["roseus", fixture(&format!("{name}.l")).to_str().unwrap()]);
        let expected = fs::read_to_string(fixture(&format!("{name}.out"))).unwrap();
        assert_eq!(
            Vec::from_iter(printed.split_whitespace()),
            Vec::from_iter(expected.split_whitespace())
        );
        graph.node("cleaner", "(ros::delete-param \"/peer\")").succeeds();
    }
}

#[test]
#[ignore = "needs ROS"]
fn checksums_definitions_and_blank_bytes_are_those_of_rospy() {
    let graph = Graph::without_master();
    let python = "import importlib, io
for package in 'std_msgs geometry_msgs sensor_msgs nav_msgs visualization_msgs tf2_msgs \
actionlib_msgs'.split():
    for kind in vars(importlib.import_module(package + '.msg')).values():
        if hasattr(kind, '_md5sum'):
            blank = io.BytesIO()
            kind().serialize(blank)
            name = kind._type.replace('/', '::')
            text = kind._full_text.replace('\\\\', '\\\\\\\\').replace('\"', '\\\\\"')
            print(f'(compare {name} \"{kind._md5sum}\" {len(blank.getvalue())} \"{text}\")')";
    let compare = "(defun compare (kind checksum size text)
        (let ((own (list (get kind :md5sum-) (length (send (instance kind :init) :serialize)) \
                (string-right-trim '(10) (get kind :definition-)))))
          (print (or (equal own (list checksum size (string-right-trim '(10) text))) \
              (send kind :name)))))";
    fs::write(graph.path("all.l"), graph.run(&["python3", "-c", python])).unwrap();
    let verdicts = graph.run(&["roseus", compare, "all.l"]);
    assert!(verdicts.lines().count() > 100 && verdicts.lines().all(|it| it == "t"), "{verdicts}");
}

#[test]
#[ignore = "needs ROS"]
fn queues_groups_latching_and_any_message() {
    let printed = Graph::new()
        .node(
            "own",
            "(defun note (tag m) (format t \"~a~a \" tag (send m :data)))
             (defun say (topic n) (ros::publish topic (instance std_msgs::int32 :init :data n)))
             (dolist (topic '(\"a\" \"b\" \"c\")) (ros::advertise topic std_msgs::int32 1 t))
             (ros::create-nodehandle \"apart\") (say \"a\" 0)
             (ros::subscribe \"a\" std_msgs::int32 #'note \"a\" 3)
             (ros::subscribe \"b\" std_msgs::int32 #'note \"b\" :groupname \"apart\")
             (ros::subscribe \"c\" ros::anymsg \
               #'(lambda (m) (princ (list (length (send m :buf)) \
                     (assoc \"type\" (send m :connection-header) :test #'equal)))))
             (ros::spin-once) (dotimes (i 5) (say \"a\" i) (say \"b\" i)) (princ \"| \") \
             (ros::spin-once)
             (defun note (tag m) (format t \"~a=~a \" tag (send m :data))) (princ \"| \") \
             (ros::spin-once \"apart\")
             (say \"c\" 1) (say \"a\" 9) \
             (princ (list (ros::unsubscribe \"a\") (ros::get-num-subscribers \"a\") \
                 (ros::get-num-publishers \"c\"))) (ros::spin-once)",
        )
        .succeeds();
    assert_eq!(printed, "a0 | a2 a3 a4 | b=4 (t 0 1)(4 (type . std_msgs/Int32))");
}

#[test]
#[ignore = "needs ROS"]
fn no_message_is_lost_while_the_script_computes_or_the_publisher_leaves() {
    let graph = Graph::new();
    let busy = graph.node(
        "busy",
        "(setq got nil) (ros::subscribe \"n\" std_msgs::int32 \
           #'(lambda (m) (push (send m :data) got)) 20000)
         (while (not (probe-file \"sent\"))) (print got) (await (eql (car got) 19999)) \
         (print (list (length got) (apply #'> got)))",
    );
    let send = "(ros::advertise \"n\" std_msgs::int32 20000) \
                (await (plusp (ros::get-num-subscribers \"n\")))
        (dotimes (i 20000) (ros::publish \"n\" (instance std_msgs::int32 :init :data i)))";
    graph.node("sender", send).succeeds();
    fs::write(graph.path("sent"), "").unwrap();
    assert_eq!(busy.succeeds(), "nil\n(20000 t)");
}

#[test]
#[ignore = "needs ROS"]
fn parameters_keep_their_values() {
    let graph = Graph::new();
    let mut node = graph.node(
        "keeper",
        "(ros::set-param \"/d\" `((b . \" <&\\\"\") (a (1 2) (3 4.5)) (\"C\" . #f(1)) (e . \"\") \
             (f . ,(coerce '(97 13 10) string))))
         (print (butlast (ros::get-param \"/d\"))) (print (coerce (ros::get-param \"/d/f\") cons))
         (print (list (ros::search-param \"d\") (car (member \"/d/b\" (ros::list-param) :test \
                 #'equal)) (ros::get-param-cached \"/d/x\" :none)))
         (await (ros::get-param-cached \"/d/x\" nil)) (print (ros::get-param-cached \"/d/x\"))
         (ros::set-param \"/d\" '((x . \"own\"))) (print (ros::get-param-cached \"/d/x\")) \
         (ros::set-param \"n\" 5000000000)",
    );
    node.says(":none");
    graph.run(&["rosparam", "set", "/d/x", "[1, {k: true}]"]);
    assert_eq!(node.status(), Some(1));
    let first = r#"(("C" 1.0) ("a" (1 2) (3 4.5)) ("b" . " <&\"") ("e" . ""))"#;
    assert_eq!(
        node.printed(),
        format!("{first}\n(97 13 10)\n(\"/d\" \"/d/b\" :none)\n(1 ((\"k\" . t)))\n\"own\"")
    );
    node.says("a parameter cannot hold 5000000000: its integers have 32 bits");
}

#[test]
#[ignore = "needs ROS"]
fn the_arguments_that_ros_has_taken_are_marked_as_roseus_marks_them() {
    let words = [
        "roseus",
        "(ros::roseus \"a\")",
        "(print (nthcdr 3 lisp::*eustop-argument*))",
        "(ros::sleep 2)",
        "_b:=\")(exit 3",
    ];
    let graph = Graph::new();
    let node = graph.start(&words);
    node.says("ros::sleep ignores its argument");
    assert_eq!(
        node.succeeds(),
        r#"("(ros::sleep 2)" "(warning-message 1 \"ignore _b:=\")(exit 3~%\")")"#
    );
}

#[test]
#[ignore = "needs ROS"]
fn timers_and_sleeps_follow_simulated_time() {
    let graph = Graph::new();
    let tick = "(ros::set-param \"/use_sim_time\" t) \
                (ros::advertise \"/clock\" rosgraph_msgs::clock) (print :ready)
        (dotimes (i 100000) (ros::publish \"/clock\" (instance rosgraph_msgs::clock :init :clock \
              (ros::time (+ 1000 i)))) (unix:usleep 2000))";
    let clock = graph.node("clock", tick);
    clock.says(":ready");
    let timed = "(ros::duration-sleep 5) (setq start (ros::time-now) events nil once 0)
        (ros::create-timer 100 #'(lambda (event) (push event events))) \
        (ros::create-timer 1 #'(lambda (event) (incf once)) :oneshot t)
        (await (cdr events)) (ros::rate 0.01) (ros::sleep)
        (print (list (< 1000 (send start :to-sec) 200000) once \
            (>= (send (ros::time- (ros::time-now) start) :to-sec) 300)
                     (ros::time= (send (car events) :last-expected) \
                  (send (cadr events) :current-expected))))";
    assert_eq!(graph.node("timed", timed).succeeds(), "(t 1 t t)");
}

#[test]
#[ignore = "needs ROS"]
fn tf_goes_both_ways_with_roscpp() {
    let graph = Graph::new();
    let _fixed = graph.start(&[
        "/usr/lib/tf2_ros/static_transform_publisher",
        "1",
        "0",
        "0",
        "0",
        "0",
        "0",
        "map",
        "base",
    ]);
    let _server = graph.start(&["/usr/lib/tf2_ros/buffer_server", "__name:=tf2_buffer_server"]);
    let node = graph.node(
        "frames",
        "(setq heard (ros::eustf-transform-listener 10 t) sent \
           (ros::eustf-transform-broadcaster) asked (ros::eustf-buffer-client))
         (ros::create-timer 0.05 #'(lambda (event) (ros::eustf-send-transform sent #f(0 500 0) \
               #f(1 0 0 0) \"base\" \"hand\" (ros::time-now-raw))))
         (await (and (ros::eustf-frame-exists heard \"hand\") \
             (ros::eustf-frame-exists heard \"map\")))
         (print (ros::eustf-lookup-transform heard \"map\" \"hand\" #i(0 0))) \
         (ros::eustf-tf2-wait-for-server asked)
         (await (ros::eustf-tf2-can-transform asked \"map\" \"hand\" #i(0 0)))
         (print (ros::eustf-tf2-lookup-transform asked \"hand\" \"/map\" #i(0 0) 1)) \
         (print (ros::eustf-tf2-lookup-transform asked \"map\" \"foot\" #i(0 0)))
         (ros::spin)",
    );
    node.says("#f(1.0 0.5 0.0 1.0 0.0 0.0 0.0)\n#f(-1.0 -0.5 0.0 1.0 ")
        .says("\"foot\" passed to lookupTransform");
    graph.start(&["/usr/lib/tf/tf_echo", "map", "hand"]).says("Translation: [1.000, 0.500, 0.000]");
}

#[test]
#[ignore = "needs ROS"]
fn a_thread_that_spins_or_sleeps_holds_up_no_other() {
    let graph = Graph::new();
    let code = "(setq heard nil)
        (ros::advertise \"count\" std_msgs::int32 1 t)
        (ros::subscribe \"count\" std_msgs::int32 \
          #'(lambda (message) (setq heard (send message :data))))
        (sys:thread-no-wait #'ros::spin)
        (sys:thread-no-wait #'ros::duration-sleep 1000)
        (sys:thread-no-wait #'ros::wait-for-service \"absent\")
        (ros::publish \"count\" (instance std_msgs::int32 :init :data 7))
        (while (not heard))
        (print heard)";
    assert_eq!(graph.node("threads", code).succeeds().lines().last(), Some("7"));
}

#[test]
#[ignore = "needs ROS"]
fn one_shot_subscribe_can_keep_its_subscription() {
    let graph = Graph::new();
    // A stand-in for roseus's helper, which likewise subscribes only if the topic has no
    // subscription.
    let helper = "(defun one-shot-subscribe (topic kind &key (unsubscribe t))
        (let (caught)
          (if (null (ros::get-num-publishers topic)) \
            (ros::subscribe topic kind #'(lambda (new) (setq caught new))))
          (until caught (ros::spin-once) (unix:usleep 1000))
          (if unsubscribe (ros::unsubscribe topic))
          caught))";
    let folder = graph.path("src/roseus/euslisp");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("../package.xml"), "<package><name>roseus</name></package>").unwrap();
    for (name, text) in [("roseus-utils.l", helper), ("eustf.l", ""), ("actionlib-commstate.l", "")]
    {
        fs::write(folder.join(name), text).unwrap();
    }
    let code = "(ros::advertise \"count\" std_msgs::int32 1)
        (sys:thread-no-wait
          #'(lambda () (dotimes (count 100000) (ros::publish \"count\" \
                (instance std_msgs::int32 :init :data count)) (unix:usleep 5000))))
        (setq counts nil)
        (dotimes (round 3) (push \
            (send (one-shot-subscribe \"count\" std_msgs::int32 :unsubscribe nil) :data) counts))
        (print (apply #'>= counts))";
    assert_eq!(graph.node("once", code).succeeds().lines().last(), Some("t"));
}
