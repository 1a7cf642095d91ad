//! What goes wrong on a network.

use std::io::Write;
use std::net::TcpStream;

use nix::sys::signal::Signal;

use crate::graph::{Graph, eventually};
use crate::impostor::{self, block, header};

const TALKER: &str = "(ros::advertise \"chat\" std_msgs::string 1 t)
    (ros::publish \"chat\" (instance std_msgs::string :init :data (ros::get-name))) (ros::spin)";
const LISTENER: &str = "(ros::subscribe \"chat\" std_msgs::string \
                  #'(lambda (m) (print (send m :data))) 10) (print :ready) (ros::spin)";

#[test]
fn without_a_master_a_node_says_so_once_and_obeys_ctrl_c() {
    let graph = Graph::without_master();
    let mut node = graph.node("early", "(print :started)");
    node.says("no ROS master answers at http://127.0.0.1:");
    std::thread::sleep(std::time::Duration::from_millis(400));
    node.signal(Signal::SIGINT);
    assert_eq!((node.status(), node.printed()), (Some(1), String::new()));
    assert_eq!(node.errors().matches("no ROS master").count(), 1);
}

#[test]
#[ignore = "needs ROS"]
fn a_node_waits_for_its_master() {
    let mut graph = Graph::without_master();
    let node = graph.node("early", "(print :started)");
    node.says("waiting for it");
    graph.start_master();
    assert_eq!(node.succeeds(), ":started");
}

#[test]
#[ignore = "needs ROS"]
fn a_peer_that_dies_is_reported_and_one_that_restarts_is_heard() {
    let graph = Graph::new();
    let listener = graph.node("listener", LISTENER);
    let talker = graph.node("talker", TALKER);
    listener.says("\"/talker\"");
    let threads = listener.count("task");
    drop(talker);
    listener.says("it may have died");
    for round in 2..=8 {
        let _talker = graph.node("talker", TALKER);
        eventually(
            || listener.output(),
            || (listener.output().matches("/talker").count() == round).then_some(()),
        );
    }
    // Each of the master's three workers may have opened a connection since, which it keeps.
    let left = || listener.count("task").saturating_sub(threads);
    eventually(|| format!("the end of {} threads", left()), || (left() <= 3).then_some(()));
}

#[test]
#[ignore = "needs ROS"]
fn a_subscriber_that_never_reads_holds_nothing_up() {
    let graph = Graph::new();
    let mut flood = graph.node(
        "flood",
        "(ros::advertise \"big\" std_msgs::string 2) (print :ready) \
         (await (plusp (ros::get-num-subscribers \"big\")))
         (dotimes (i 2000) \
           (ros::publish \"big\" (instance std_msgs::string :init :data (make-string 1000000))))
         (print :sent) (ros::spin)",
    );
    flood.says(":ready");
    let mut deaf =
        TcpStream::connect(("127.0.0.1", impostor::data_port(&graph, "/flood"))).unwrap();
    deaf.write_all(&header(&["callerid=/deaf", "topic=/big", "md5sum=*"])).unwrap();
    flood.says(":sent").says("/deaf does not read /big");
    assert!(flood.megabytes() < 100);
    flood.signal(Signal::SIGINT);
    assert_eq!(flood.status(), Some(1));
}

#[test]
#[ignore = "needs ROS"]
fn another_checksum_names_both_types() {
    let graph = Graph::new();
    let _peer = graph.rospy_peer();
    let talker = graph.node("talker", TALKER);
    let confused = graph.node(
        "confused",
        "(ros::subscribe \"chat\" std_msgs::int32 #'print) \
         (ros::subscribe \"everything\" std_msgs::bool #'print)
         (ros::service-call \"echo\" (instance std_srvs::emptyrequest :init)) (ros::spin)",
    );
    for node in [&talker, &confused] {
        node.says(
            "/chat has the type std_msgs/String \
                (992ce8a1687cec8c8bd883ec73ca41d1), not std_msgs/Int32",
        );
    }
    confused.says("cannot receive /everything as std_msgs/Bool").says("lab_msgs/Everything");
    confused.says("it has the type lab_msgs/Echo (").says("not std_srvs/Empty (");
    let mut wrong = graph.node(
        "wrong",
        "(ros::advertise \"a\" std_msgs::string) \
                (ros::publish \"a\" (instance std_msgs::bool :init))",
    );
    assert_eq!(wrong.says("/a takes std_msgs/String, not std_msgs/Bool").output(), "");
    assert_eq!(wrong.status(), Some(1));
}

#[test]
#[ignore = "needs ROS"]
fn messages_that_are_cut_or_lie_are_reported_and_the_node_goes_on() {
    let graph = Graph::new();
    let topics = "(dolist (topic '(\"a\" \"b\" \"c\")) (ros::subscribe topic std_msgs::string \
                    #'(lambda (m) (print (send m :data))) 9))";
    let node = graph.node("listener", &format!("{topics} (print :ready) (ros::spin)"));
    node.says(":ready");
    let mut lying = impostor::publish(&graph, "/a");
    lying.write_all(&[block(&[255, 255, 255, 127, 1]), block(&block(b"after"))].concat()).unwrap();
    node.says("is dropped: 5 bytes are too few for this std_msgs/String").says("\"after\"");
    impostor::publish(&graph, "/b").write_all(&[255; 4]).unwrap();
    node.says("it announces 4294967295 bytes, and the limit is 1000000000");
    impostor::publish(&graph, "/c")
        .write_all(&[&900_000_000u32.to_le_bytes()[..], b"abc"].concat())
        .unwrap();
    node.says("the connection ends after 3 of the 900000000 bytes");
    assert!(node.megabytes() < 100 && !node.errors().contains('\x1b'));

    let api = impostor::api_port(&graph, "/listener");
    let data = impostor::data_port(&graph, "/listener");
    for garbage in [&b"\xff\xff\xff\xffx"[..], b"\x05\0\0\0\x09\0\0\0a", b"GET / HTTP/1.1\r\n\r\n"]
    {
        for port in [api, data] {
            TcpStream::connect(("127.0.0.1", port)).unwrap().write_all(garbage).unwrap();
        }
    }
    let deep = "<array><data><value>".repeat(100_000) + &"</value></data></array>".repeat(100_000);
    assert!(
        impostor::call(api, "publisherUpdate", &["/x", "/a", &deep]).contains("no call of XML-RPC")
    );
    assert!(impostor::call(api, "getPid", &["/x"]).contains(&node.id().to_string()));
}

#[test]
#[ignore = "needs ROS"]
fn a_service_that_is_missing_or_fails_gives_a_blank_response_and_the_cause() {
    let graph = Graph::new();
    let _peer = graph.rospy_peer();
    let server = graph.node(
        "server",
        "(ros::advertise-service \"raises\" std_srvs::trigger #'(lambda (request) (car 5)))
         (ros::advertise-service \"number\" std_srvs::trigger #'(lambda (request) 5))
         (ros::advertise-service \"other\" std_srvs::trigger #'(lambda (request) request))
         (ros::advertise-service \"dies\" std_srvs::trigger \
           #'(lambda (request) (unix:kill (unix:getpid) 9)))
         (ros::service-call \"number\" (instance std_srvs::triggerrequest :init)) (ros::spin)",
    );
    let mut client = graph.node(
        "client",
        "(ros::wait-for-service \"dies\") \
         (dolist (name '(\"nobody\" \"fail\" \"raises\" \"number\" \"other\" \"dies\"))
           (print (send (ros::service-call name (instance std_srvs::triggerrequest :init)) \
               :success)))",
    );
    assert_eq!((client.status(), client.printed()), (Some(0), ["nil"; 6].join("\n")));
    client
        .says("/nobody, but failed: no node offers it")
        .says("/fail, but failed: the server has failed: service cannot process request: no");
    client.says("/dies, but failed: the other side has closed the connection");
    for node in [&client, &server] {
        node.says("car: expected a list, found 5")
            .says("must return a std_srvs/TriggerResponse, but has returned 5");
        node.says("its response takes std_srvs/TriggerResponse, not std_srvs/TriggerRequest");
    }
    server.says("it is this node's own");
}

#[test]
#[ignore = "needs ROS"]
fn five_thousand_persistent_calls_share_a_connection_and_outlast_a_restart() {
    let graph = Graph::new();
    let serve =
        "(let ((count 0)) (ros::advertise-service \"count\" std_srvs::trigger #'(lambda (request)
          (instance std_srvs::triggerresponse :init :message (format nil \"~a\" (incf count))))))
        (sys:gc) (ros::spin)";
    let server = graph.node("server", serve);
    let client = graph.node(
        "client",
        "(defun ask () (send \
             (ros::service-call \"count\" (instance std_srvs::triggerrequest :init) t) :message))
         (ros::wait-for-service \"count\") (dotimes (i 4999) (ask)) (print (ask))
         (await (ros::has-param \"restarted\")) (print (ask))",
    );
    client.says("\"5000\"");
    assert!(server.count("fd") < 20 && client.count("fd") < 20);
    drop(server);
    let _server =
        graph.node("server", &serve.replace("(sys:gc)", "(ros::set-param \"restarted\" t)"));
    assert_eq!(client.succeeds(), "\"5000\"\n\"1\"");
}

#[test]
#[ignore = "needs ROS"]
fn on_the_loopback_a_node_listens_only_there() {
    let graph = Graph::new();
    let node = graph.node("listener", LISTENER);
    node.says(":ready");
    let sockets = std::fs::read_to_string("/proc/net/tcp").unwrap();
    for port in [impostor::api_port(&graph, "/listener"), impostor::data_port(&graph, "/listener")]
    {
        assert!(sockets.contains(&format!("0100007F:{port:04X} 00000000:0000 0A")));
    }
}
