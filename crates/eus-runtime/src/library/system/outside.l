;; What scripts ask of EusLisp's process, compiler and collector, as far as it can be
;; answered truly without them.

(export '(lisp-implementation-type lisp-implementation-version quit bye compile defforeign
          defun-c-callable))

(defun lisp-implementation-type () "EusLisp")
(defun lisp-implementation-version () "EusLisp 9.27 as eusread runs it")

(defun quit (&rest status) (apply #'exit status))
(defun bye (&rest status) (apply #'exit status))

;; Every function is compiled at its first call.
(defun compile (&rest names) names)

;; The crate eus-foreign defines what these call. Where it is missing or denied, a foreign function
;; can still be declared, so that a file which has one loads.
(export '(load-foreign))

(defun sys::sysmod () (if (has-foreign-calls) (process-module)))

(defun load-foreign (file)
  (demand-foreign-calls 'load-foreign)
  (open-module file))

(defmacro defforeign (name &optional module label parameters (result :integer))
  (if (has-foreign-calls)
      `(setfunc ',name (link-foreign ',name ,module ,label ',parameters ',result))
    `(defun ,name (&rest arguments)
       (demand-foreign-calls ',name)
       (refuse ',name :foreign-calls))))

(defmacro defun-c-callable (name parameters &rest body)
  (let ((result (if (keywordp (car body)) (pop body) :integer))
        (variables (mapcar #'(lambda (entry) (if (consp entry) (car entry) entry)) parameters))
        (types (mapcar #'(lambda (entry) (if (consp entry) (cadr entry) :integer)) parameters)))
    `(progn (putprop ',name '(,types ,result) 'c-signature)
            (defun ,name ,variables ,@body))))

;; The collector needs no advice.
(defun alloc (words) words)
(defun sys:reclaim (thing) nil)
(defun sys:reclaim-tree (tree) nil)
(defun sys::method-cache (&optional flushes) nil)

(in-package "UNIX")

(mapc #'lisp::set-constant
      '(sighup sigint sigquit sigill sigtrap sigiot sigbus sigkill sigusr1 sigsegv sigusr2 sigpipe
        sigalrm sigterm sigchld sigcont sigstop sigtstp sigttin sigttou sigurg sigxcpu sigxfsz
        sigvtalrm sigprof sigwinch sigio)
      '(1 2 3 4 5 6 7 9 10 11 12 13 14 15 17 18 19 20 21 22 23 24 25 26 27 28 29))
