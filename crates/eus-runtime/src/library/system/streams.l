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
      (let ((start (cadr (memq :start bounds)))
            (end (cadr (memq :end bounds))))
        (make-string-input-stream text start end))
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

;; Dumps `(setq variable 'value)` for each variable.
(defmacro dump-loadable-structure (destination &rest variables)
  (let ((assignments
         (mapcar #'(lambda (variable) `(list 'setq ',variable (list 'quote ,variable)))
                 variables)))
    `(dump-structure ,destination ,@assignments)))

(defun warn (control &rest arguments)
  (apply #'format *error-output* control arguments))

;; COLOUR is that of an ANSI terminal, from 0 to 7.
(defun warning-message (colour control &rest arguments)
  (let ((escape 27)
        (message (apply #'format nil control arguments)))
    (format *error-output* "~c[3~dm~a~c[0m" escape colour message escape)))

(defun ask (yes no question)
  (loop
    (if (car question) (apply #'format t question))
    (format t "(~a or ~a): " yes no)
    (let ((answer (string-trim '(#\space #\tab) (read-line))))
      ;; Where one letter is asked for, only the first counts.
      (when (and (= (length yes) 1) (> (length answer) 1))
        (setq answer (subseq answer 0 1)))
      (if (string-equal answer yes) (return t))
      (if (string-equal answer no) (return nil)))))

(defun y-or-n-p (&rest question) (ask "Y" "N" question))
(defun yes-or-no-p (&rest question) (ask "YES" "NO" question))
