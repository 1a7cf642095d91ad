;; Streams that close themselves, dumps, warnings and questions.

(export '(with-open-file with-input-from-string with-output-to-string dump-structure dump-object
          dump-loadable-structure warn warning-message y-or-n-p yes-or-no-p))

(defmacro with-open-file (header &rest body)
  `(let ((,(car header) (open ,@(cdr header))))
     (unwind-protect (progn ,@body) (close ,(car header)))))

(defmacro with-input-from-string (header &rest body)
  `(let ((,(car header) (open-string ,@(cdr header)))) ,@body))

(defun open-string (text &rest bounds)
  (if (keywordp (car bounds))
      (make-string-input-stream text (cadr (memq :start bounds)) (cadr (memq :end bounds)))
    (apply #'make-string-input-stream text bounds)))

(defmacro with-output-to-string (header &rest body)
  `(let ((,(car header) (make-string-output-stream ,@(cdr header))))
     ,@body
     (get-output-stream-string ,(car header))))

(defun dump-all (destination things)
  (if (streamp destination)
      (dolist (thing things)
        (call-with-portable-tables thing #'(lambda () (dump thing destination))))
    (with-open-file (output destination :direction :output)
      (dump-all output things))))

(defun dump-structure (destination &rest things)
  (let ((*print-object* nil)) (dump-all destination things)))

(defun dump-object (destination &rest things)
  (let ((*print-object* t)) (dump-all destination things)))

(defmacro dump-loadable-structure (destination &rest variables)
  `(dump-structure ,destination
                   ,@(mapcar #'(lambda (variable) `(list 'setq ',variable (list 'quote ,variable)))
                             variables)))

(defun warn (control &rest arguments)
  (apply #'format *error-output* control arguments))

;; COLOUR is that of an ANSI terminal, from 0 to 7.
(defun warning-message (colour control &rest arguments)
  (format *error-output* "~c[3~dm~a~c[0m" 27 colour (apply #'format nil control arguments) 27))

(defun ask (yes no question)
  (loop
    (if (car question) (apply #'format t question))
    (format t "(~a or ~a): " yes no)
    (let ((answer (string-trim '(#\space #\tab) (read-line))))
      (if (and (= (length yes) 1) (> (length answer) 1)) (setq answer (subseq answer 0 1)))
      (if (string-equal answer yes) (return t))
      (if (string-equal answer no) (return nil)))))

(defun y-or-n-p (&rest question) (ask "Y" "N" question))
(defun yes-or-no-p (&rest question) (ask "YES" "NO" question))
