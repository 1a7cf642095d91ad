//! Threads, and what they wait for.

use std::cell::RefCell;
use std::fs;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use eus_runtime::Fault;

use crate::{assert_values, failure, in_crate, printed, quiet};

#[test]
fn the_sample_script_prints_what_it_prints_in_irteusgl() {
    let (mut lisp, output) = quiet();
    lisp.load(in_crate("../../fixtures/system/threads.l")).unwrap();
    assert_eq!(
        output.text(),
        fs::read_to_string(in_crate("../../fixtures/system/threads.out")).unwrap()
    );
}

#[test]
fn each_thread_has_its_own_bindings_and_catchers() {
    assert_values(&[
        (
            "(defvar *x* :global) (setq bound (sys:make-semaphore) seen (sys:make-semaphore))
             (setq other (sys:thread
                 #'(lambda () (let ((*x* :own)) (sys:sema-post bound) (sys:sema-wait seen) *x*))))
             (sys:sema-wait bound) (sys:gc)
             (list *x* (let ((*x* :main)) (sys:sema-post seen)
                 (list (sys:wait-thread other) *x*)))",
            "(:global (:own :main))",
        ),
        (
            "(deflocal *x* 1)
             (list (sys:wait-thread (sys:thread #'(lambda () (incf *x*)))) *x*)",
            "(2 1)",
        ),
        (
            "(catch :tag (list
              (sys:wait-thread (sys:thread #'(lambda () (catch :tag (throw :tag 1)))))))",
            "(1)",
        ),
        (
            "(list (sys:thread-self)
                   (derivedp (sys:wait-thread (sys:thread #'sys:thread-self)) thread))",
            "(nil t)",
        ),
        ("(list #+:thread t)", "(t)"),
    ]);
    let thrown =
        failure("(catch :tag (sys:wait-thread (sys:thread #'(lambda () (throw :tag 1)))))");
    assert_eq!(thrown.message(), "the thread has failed: no catch or block is waiting for :tag");
}

#[test]
fn a_binding_is_shared_with_the_threads_that_start_under_it() {
    assert_values(&[
        (
            "(defvar *done* :outer)
             (list (let ((*done* nil)) (sys:thread-no-wait #'(lambda () (setq *done* t)))
                 (while (not *done*)) *done*) *done*)",
            "(t :outer)",
        ),
        (
            "(defvar *going* nil) (defun turn () (while (eq *going* t)) *going*)
             (sys:wait-thread
               (let ((*going* t)) (prog1 (sys:thread #'turn) (setq *going* :last))))",
            ":last",
        ),
    ]);
}

#[test]
fn what_a_parked_thread_holds_outlives_collections_and_definitions() {
    assert_values(&[(
        "(setq gate (sys:make-semaphore)) (defmacro mark () :old)
         (defun hold (depth) (if (= depth 0) (progn (sys:sema-wait gate) (mark))
             (list (list depth) (hold (1- depth)))))
         (setq other (sys:thread #'hold 2))
         (while (sys:sema-trywait gate)) (unix:usleep 20000)
         (defmacro mark () :new) (defun hold (depth) nil) (sys:gc) (make-list 20000) (sys:gc)
         (sys:sema-post gate) (sys:wait-thread other)",
        "((2) ((1) :new))",
    )]);
}

#[test]
fn conditions_barriers_and_ports_work() {
    assert_values(&[
        (
            "(setq lock (sys:make-mutex-lock) change (sys:make-cond) stage 0)
             (defun follow (own) (sys:mutex lock (while (< stage own) (sys:cond-wait change lock))
                 (prog1 (incf stage) (sys:cond-signal change t))))
             (mapcar #'sys:wait-thread
               (mapcar #'(lambda (own) (sys:thread #'follow own)) '(2 1 0)))",
            "(3 2 1)",
        ),
        (
            "(setq barrier (instance sys:barrier-synch :init) lock (sys:make-mutex-lock) arrived 0)
             (dotimes (member 3) (send barrier :add member))
             (defun meet () (sys:mutex lock (incf arrived)) (send barrier :wait) arrived)
             (plist (meet) (meet) (meet))",
            "(3 3 3)",
        ),
        (
            "(setq port (instance sys:synch-memory-port :init))
             (sys:thread-no-wait #'(lambda () (dotimes (item 3) (send port :write item))))
             (list (send port :read) (send port :read) (send port :read))",
            "(0 1 2)",
        ),
        (
            "(setq lock (sys:make-mutex-lock))
             (list (sys:mutex lock (sys:wait-thread (sys:thread #'sys:mutex-trylock lock)))
               (sys:mutex-trylock lock))",
            "(nil t)",
        ),
        ("(setq lock (sys:make-mutex-lock 1)) (sys:mutex lock (sys:mutex lock :twice))", ":twice"),
    ]);
}

#[test]
fn the_pool_is_used_again_and_grows_where_it_must() {
    assert_values(&[
        (
            "(sys:make-thread 2) (dotimes (round 20) (sys:wait-thread (sys:thread #'list)))
             (list (length sys:*threads*) (length (sys::free-threads)))",
            "(2 2)",
        ),
        (
            "(setq gate (sys:make-semaphore) all nil)
             (dotimes (index 200) (push (sys:thread #'sys:sema-wait gate) all))
             (dotimes (index 200) (sys:sema-post gate))
             (count t (mapcar #'sys:wait-thread all))",
            "200",
        ),
    ]);
}

#[test]
fn a_deadlock_is_an_error() {
    let alone = failure("(sys:sema-wait (sys:make-semaphore))");
    assert_eq!(
        alone.to_string(),
        "<eval>:1:1: deadlock: the script waits for a semaphore, and no other thread can run"
    );
    let both = failure(
        "(setq lock (sys:make-mutex-lock))
         (sys:mutex lock (sys:wait-thread (sys:thread #'sys:mutex-lock lock)))",
    );
    assert_eq!(both.fault().code(), "deadlock");
    assert!(
        both.message().contains("a mutex") && both.message().contains("another thread"),
        "{both}"
    );
    let left =
        failure("(sys:thread-no-wait #'unix:usleep 20000) (sys:sema-wait (sys:make-semaphore))");
    assert_eq!(left.fault().code(), "deadlock");
}

#[test]
fn an_error_in_a_thread_is_reported_with_its_place_and_the_others_go_on() {
    let (mut lisp, _) = quiet();
    let reports = Rc::new(RefCell::new(Vec::new()));
    let sink = reports.clone();
    lisp.on_thread_error(move |error| sink.borrow_mut().push(error.to_string()));
    let code = "(setq lock (sys:make-mutex-lock) started nil)
                (defun fail () (sys:mutex lock (setq started t) (car 1)))
                (sys:thread-no-wait #'fail)
                (while (not started)) (sys:mutex lock :free)
                (while (not (sys::free-threads))) :done";
    assert_eq!(printed(&mut lisp, code), ":done");
    assert_eq!(*reports.borrow(), ["<eval>:2:65: car: expected a list, found 1"]);
    let runaway = failure(
        "(defun down () (list (mapcar #'(lambda (x) (down)) '(1))))
         (sys:wait-thread (sys:thread #'down))",
    );
    assert!(runaway.message().contains("runaway recursion"), "{runaway}");
}

#[test]
fn an_interrupt_and_exit_reach_the_script_whatever_its_threads_do() {
    for main in ["(loop)", "(sys:wait-thread other)", "(unix:sleep 1000)"] {
        for work in ["(loop)", "(unix:sleep 1000)"] {
            let (mut lisp, _) = quiet();
            let flag = lisp.interrupt_flag();
            lisp.register("interrupt", move |()| {
                flag.store(true, Ordering::Relaxed);
                Ok::<_, String>(())
            })
            .unwrap();
            let code = format!(
                "(setq other (sys:thread
                     #'(lambda () (unix:usleep 5000) (interrupt) {work}))) {main}"
            );
            assert!(
                matches!(lisp.eval::<()>(&code).unwrap_err().fault(), Fault::Interrupted),
                "{code}"
            );
        }
        let code =
            format!("(setq other (sys:thread #'(lambda () (unix:usleep 5000) (exit 3)))) {main}");
        assert!(matches!(failure(&code).fault(), Fault::Exit(3)), "{code}");
    }
}

#[test]
fn threads_end_with_their_runtime() {
    let (mut lisp, _) = quiet();
    let witness = Rc::new(());
    let held = witness.clone();
    lisp.register("hold", move |()| Ok::<_, String>(Rc::strong_count(&held) as i64)).unwrap();
    let code = "(sys:thread #'(lambda () (loop (hold)))) (sys:thread #'unix:sleep 1000)
                (sys:thread #'sys:sema-wait (sys:make-semaphore))";
    lisp.eval::<()>(code).unwrap();
    drop(lisp);
    assert_eq!(Rc::strong_count(&witness), 1);
}

#[test]
fn idle_work_runs_jobs_and_drops_one_that_fails() {
    let (mut lisp, _) = quiet();
    lisp.eval::<()>(
        "(setq ticks 0 *top-selector-interval* 1e-6
               *timer-job* '((lambda () (car 1)) (lambda () (incf ticks))))",
    )
    .unwrap();
    let mut errors = Vec::new();
    while lisp.get::<i64>("ticks").unwrap() < 3 {
        errors.extend(lisp.do_idle_work().err().map(|error| error.fault().code()));
    }
    assert_eq!(errors, ["wrong-type"]);
}
