;; Streams that close themselves, dumps, warnings and questions.

(export '(with-open-file with-input-from-string with-output-to-string dump-structure
          warn warning-message y-or-n-p yes-or-no-p))

(defmacro with-open-file (header &rest body)
  `(let ((,(car header) (open ,@(cdr header))))
     (unwind-protect (progn ,@body) (close ,(car header)))))

(defmacro with-input-from-string (header &rest body)
  `(let ((,(car header) (make-string-input-stream ,@(cdr header)))) ,@body))

(defmacro with-output-to-string (header &rest body)
  `(let ((,(car header) (make-string-output-stream)))
     ,@body
     (get-output-stream-string ,(car header))))

(defun dump-structure (destination &rest things)
  (if (streamp destination)
      (mapc #'(lambda (thing) (dump thing destination)) things)
    (with-open-file (output destination :direction :output)
      (apply #'dump-structure output things))))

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
      (if (string-equal answer yes) (return t))
      (if (string-equal answer no) (return nil)))))

(defun y-or-n-p (&rest question) (ask "Y" "N" question))
(defun yes-or-no-p (&rest question) (ask "YES" "NO" question))
