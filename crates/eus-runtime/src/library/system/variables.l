;; Special variables that describe the process, or that scripts set for EusLisp's sake.

(export '(unix:runtime sys:alloc sys:gc compiler:compile-file compiler:compile-file-if-src-newer))
(make-special *eusdir*)
(defvar lisp-implementation-version '("9.27" "" "" "" ""))
(defvar *program-name* "eusread")
(defvar *os-version* "Linux64")
(defvar *deb-host-multiarch* "x86_64-linux-gnu")
(defvar *debug* nil)
(defvar *load-verbose* nil)
(defvar *loaded-modules* nil)
(defvar *default-pathname-defaults* nil)
(defvar sys:*gc-merge* 0.2)
(defvar sys:*gc-margin* 0.4)

;; The pool, and the one of its threads that this is.
(defvar sys:*threads* nil)
(deflocal *running-thread*)

;; These steer EusLisp's prompt. Ours obeys the timer's two, and the first.
(defvar *exit-on-fatal-error* nil)
(defvar *break-on-warning* nil)
(defvar *max-callstack-depth* 20)
(defvar *prompt-string* "eusread")
(defvar *timer-job* nil)
(defvar *top-selector-interval* 10.0)
(defvar *use-top-selector* t)
(defvar *toplevel-hook* nil)

(deflocal *terminal-io* (instantiate io-stream))
(setq (*terminal-io* . instream) *standard-input*
      (*terminal-io* . outstream) *standard-output*)
