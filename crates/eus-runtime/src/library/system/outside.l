;; What scripts ask of EusLisp's process, compiler and collector, as far as it can be
;; answered truly without them.

(export '(lisp-implementation-type lisp-implementation-version quit bye compile defforeign defun-c-callable))

(defun lisp-implementation-type () "EusLisp")
(defun lisp-implementation-version () "EusLisp 9.27 as eusread runs it")

(defun quit (&rest status) (apply #'exit status))
(defun bye (&rest status) (apply #'exit status))

;; Every function is compiled at its first call.
(defun compile (&rest names) names)

;; A foreign function can be declared, so that a file which has one loads, but it cannot be called.
(defun sys::sysmod () nil)
(defmacro defforeign (name &rest signature) `(defun ,name (&rest arguments) (refuse ',name :foreign-calls)))

(defmacro defun-c-callable (name parameters result &rest body)
  `(defun ,name ,(mapcar #'(lambda (parameter) (if (consp parameter) (car parameter) parameter)) parameters) ,@body))

;; The collector needs no advice.
(defun alloc (words) words)
(defun sys:reclaim (thing) nil)
(defun sys:reclaim-tree (tree) nil)
(defun sys::method-cache (&optional flushes) nil)

(in-package "UNIX")

(mapc #'lisp::set-constant
      '(sighup sigint sigquit sigill sigtrap sigiot sigbus sigkill sigusr1 sigsegv sigusr2 sigpipe sigalrm sigterm
        sigchld sigcont sigstop sigtstp sigttin sigttou sigurg sigxcpu sigxfsz sigvtalrm sigprof sigwinch sigio)
      '(1 2 3 4 5 6 7 9 10 11 12 13 14 15 17 18 19 20 21 22 23 24 25 26 27 28 29))
