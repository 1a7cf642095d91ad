//! Sockets, on the loopback.

use std::fs;
use std::net::TcpListener;

use eus_runtime::{Permission, Runtime};

use crate::{Captured, in_crate, printed, quiet};

/// A runtime in which `PORT` and `number` name a free port.
fn with_free_port() -> (Runtime, Captured) {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let (mut lisp, output) = quiet();
    lisp.eval::<()>(&format!("(unix:putenv \"PORT={port}\") (setq number {port})")).unwrap();
    (lisp, output)
}

/// The value of `code`, which has the two ends of a connection in `client` and `server`.
fn connected(code: &str) -> String {
    let connect =
        "(setq port (make-socket-port (make-socket-address :host \"127.0.0.1\" :port number))
                         client (connect-server \"127.0.0.1\" number)
                         server (make-server-socket-stream port))";
    printed(&mut with_free_port().0, &format!("{connect} {code}"))
}

#[test]
fn the_sample_script_prints_what_it_prints_in_irteusgl() {
    let (mut lisp, output) = with_free_port();
    lisp.load(in_crate("../../fixtures/system/sockets.l")).unwrap();
    assert_eq!(
        output.text(),
        fs::read_to_string(in_crate("../../fixtures/system/sockets.out")).unwrap()
    );
}

#[test]
fn a_thread_that_waits_in_the_middle_of_a_form_or_a_line_holds_up_no_other() {
    let code = "(setq listener (sys:thread
                    #'(lambda () (list (read server) (read-line server) (read-line server)))))
                (dolist (piece
                    (list \"(a \" \"b\" \") c\" (format nil \"~%d\") (format nil \"e~%\")))
                  (princ piece client) (unix:usleep 20000) (sys:gc))
                (sys:wait-thread listener)";
    assert_eq!(connected(code), "((a b) \" c\" \"de\")");
}

#[test]
fn a_thread_that_writes_more_than_the_system_holds_waits_for_the_reader() {
    let code =
        "(sys:thread-no-wait #'(lambda () (princ (make-string 20000000) client) (close client)))
                (let ((buffer (make-string 65536)) (total 0) (count t))
                  (until (eql count 0) (incf total (setq count (unix:uread server buffer))))
                  total)";
    assert_eq!(connected(code), "20000000");
}

#[test]
fn a_port_is_selected_once_a_client_knocks() {
    let code = "(setq selector (instance port-selector :init) accepted nil)
                (send selector :add-port port
                  #'(lambda () (setq accepted (make-server-socket-stream port))))
                (list (send selector :select 0.01)
                      (progn (connect-server \"127.0.0.1\" number) (send selector :select 5))
                      (derivedp accepted socket-stream))";
    assert_eq!(connected(code), "(nil t t)");
}

#[test]
fn the_prompts_selector_is_served_as_idle_work() {
    let (mut lisp, _) = with_free_port();
    let code = "(setq port (make-socket-port
                    (make-socket-address :host \"127.0.0.1\" :port number)) heard nil)
                (send *top-selector* :add-port port
                  #'(lambda () (setq heard (read (make-server-socket-stream port)))))
                (print :hello (connect-server \"127.0.0.1\" number))";
    lisp.eval::<()>(code).unwrap();
    while printed(&mut lisp, "heard") == "nil" {
        lisp.do_idle_work().unwrap();
    }
    assert_eq!(printed(&mut lisp, "heard"), ":hello");
}

#[test]
fn datagrams_keep_their_bounds() {
    let code = "(setq address (make-socket-address :host \"127.0.0.1\" :port number)
                      receiver (make-dgram-socket address)
                      sender (unix:socket af_inet sock_dgram 0)
                      buffer (make-string 8))
                (sys:gc)
                (list (unix:sendto sender address \"one\") (unix:sendto sender address \"three\" 2)
                      (unix:recvfrom receiver) (subseq buffer 0 (unix:recvfrom receiver buffer)))";
    assert_eq!(printed(&mut with_free_port().0, code), "(3 2 \"one\" \"th\")");
}

#[test]
fn a_socket_may_have_a_path() {
    let folder = tempfile::tempdir().unwrap();
    let code = format!(
        "(setq address (make-socket-address :domain af_unix :pathname {:?})
               port (make-socket-port address))
         (print 7 (make-client-socket-stream address))
         (read (make-server-socket-stream port))",
        folder.path().join("robot")
    );
    assert_eq!(printed(&mut quiet().0, &code), "7");
}

#[test]
fn what_the_system_refuses_is_a_number_or_an_error() {
    let (mut lisp, _) = with_free_port();
    assert!(lisp.eval::<i64>("(connect-server \"127.0.0.1\" number)").unwrap() < 0);
    assert_eq!(connected("(minusp (make-socket-port (send port :address)))"), "t");
    let lost = "(close server)
                (catch :lost
                  (lisp::install-error-handler
                    #'(lambda (code text form message) (throw :lost (subseq message 0 26))))
                  (loop (print 1 client)))";
    assert_eq!(connected(lost), "\"cannot write to the socket\"");
    lisp.deny(Permission::Network);
    for code in [
        "(connect-server \"localhost\" 1)",
        "(make-dgram-socket (make-socket-address :host :local :port 0))",
    ] {
        assert_eq!(lisp.eval::<()>(code).unwrap_err().fault().code(), "denied");
    }
}
