;; Prints the file of cases that *cases* names, with each result worked out afresh.
;; The cases may write files in *folder*.
;; A case is a form on one line. Its result follows after "=> ", with further lines indented.
;; This runs in EusLisp as well, which is how the results were recorded.

(defun transcript-result (line)
  (catch :transcript
    (lisp::install-error-handler #'(lambda (&rest details) (throw :transcript "error")))
    (let* ((printed (make-string-output-stream 100))
           (result (let ((*standard-output* printed)) (eval (read-from-string line)))))
      (prin1 result printed)
      (get-output-stream-string printed))))

(defun transcript (file)
  (let ((input (open file)) line)
    (while (setq line (read-line input nil nil))
      (unless (and (> (length line) 0) (find (elt line 0) "= "))
        (format t "~a~%" line))
      (when (and (> (length line) 0) (eql (elt line 0) #\())
        (format t "=> ")
        (dolist (byte (coerce (transcript-result line) cons))
          (format t (if (eql byte #\newline) "~c   " "~c") byte))
        (terpri)
        (finish-output *standard-output*)))))

(transcript *cases*)
