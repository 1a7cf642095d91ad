;; A stand-in for EusLisp's :unittest module, enough to run its own test files.
;; Any error or failed assertion stops the run, and the totals are printed at its end.

(defvar *unit-tests* nil)
(defvar *assertions* 0)

(defmacro deftest (name &rest body)
  `(push #'(lambda () ,@body) *unit-tests*))

(defmacro assert (test &rest message)
  `(if ,test (incf *assertions*) (error "failed: ~s" ',test)))

;; A handler that returns lets the error take its course.
(defun unittest-error (&rest details) nil)

(defun init-unit-test () (lisp::install-error-handler 'unittest-error))

(defun run-all-tests ()
  (mapc #'funcall (reverse *unit-tests*))
  (format t "~%passed ~d assertions~%" *assertions*))

(provide :unittest)
