;; Whole files, their names and their dates.

(export '(file-size file-write-date file-newer directory-p pwd cd dir path-list find-executable
          read-file read-lines read-lists read-strings do-file-line do-file-form load-files
          sequential-file-name timed-file-name read-buffer write-buffer pprint-file dated-file-name
          get-internal-run-time internal-time-units-per-second))

(defun file-status (file index)
  (let ((status (unix:stat file)))
    (if (consp status) (nth index status) (error "cannot find ~a" (namestring file)))))

(defun file-size (file) (file-status file 7))
(defun file-write-date (file) (file-status file 9))
(defun directory-p (file) (eq (probe-file file) :directory))

(defun file-newer (file other)
  (not (and (probe-file file)
            (probe-file other)
            (<= (file-write-date file) (file-write-date other)))))

(defun pwd () (unix:getwd))
(defun unix::readdir (&optional folder) (directory folder))
(defun dir (&optional folder) (dolist (name (directory folder)) (format t "~a~%" name)))

(defmacro cd (&optional (folder (unix:getenv "HOME")))
  `(unix:chdir ,(if (symbolp folder) (string-downcase folder) folder)))

(defun path-list (&optional (text (unix:getenv "PATH")))
  (let ((end (position #\: text)))
    (cons (format nil "~a/" (subseq text 0 end)) (if end (path-list (subseq text (1+ end)))))))

(defun find-executable (name)
  (let ((found (find-if #'probe-file
                        (mapcar #'(lambda (folder) (concatenate string folder (namestring name)))
                                (cons "" (path-list))))))
    (if found (truename found))))

(defun expand-file-loop (reader header body)
  (let ((input (make-symbol "INPUT")))
    `(with-open-file (,input ,@(cdr header))
       (let (,(car header))
         (until (eq (setq ,(car header) (,reader ,input nil ,input)) ,input) ,@body)))))

(defmacro do-file-line (header &rest body) (expand-file-loop 'read-line header body))
(defmacro do-file-form (header &rest body) (expand-file-loop 'read header body))

(defun read-file (file) (with-open-file (input file) (read input)))
(defun read-lines (file) (with-open-file (input file) (read-lines-till-eof input)))

(defun read-lists (file)
  (let (forms)
    (do-file-form (form file) (push form forms))
    (nreverse forms)))

(defun read-strings (file)
  (with-output-to-string (all) (do-file-line (line file) (format all "~a " line))))

(defun pprint-file (thing file)
  (with-open-file (output file :direction :output) (pprint thing output)))

(defun read-buffer (file bytes &optional (size (length bytes)))
  (with-open-file (input file) (send input :read-bytes size bytes)))

(defun write-buffer (file bytes &optional (size (length bytes)))
  (with-open-file (output file :direction :output) (unix:write output bytes size)))

(defun load-files (&rest files) (mapc #'load files) t)

(defun short-name (names index) (subseq names (* 3 index) (* 3 (1+ index))))
(defun month-name (time) (short-name "JanFebMarAprMayJunJulAugSepOctNovDec" (elt time 4)))

;; TIME is C's struct tm: second, minute, hour, day, month, year, weekday and so on.
(defun unix:asctime (&optional (time (unix:localtime)))
  (if (integerp time) (setq time (unix:localtime time)))
  (format nil "~a ~a ~2d ~0,2d:~0,2d:~0,2d ~d~%"
          (short-name "SunMonTueWedThuFriSat" (elt time 6)) (month-name time) (elt time 3)
          (elt time 2) (elt time 1) (elt time 0)
          (+ 1900 (elt time 5))))

(defun sequential-file-name (stem number ending &optional (digits 4))
  (concatenate string stem (digits-string number digits) "." ending))

(defun timed-file-name (stem ending &optional (time (unix:localtime)))
  (format nil "~a~0,2d~0,2d~0,2d.~a" stem (elt time 2) (elt time 1) (elt time 0) ending))

(defun dated-file-name (stem ending &optional (time (unix:localtime)))
  (format nil "~a~0,2d~a~0,2d.~a"
          stem (mod (elt time 5) 100) (month-name time) (elt time 3) ending))

(defconstant internal-time-units-per-second 100)
(defun get-internal-run-time () (floor (* internal-time-units-per-second (processor-seconds))))
(defun runtime () (get-internal-run-time))
(defun unix:gethostname () (cadr (unix:uname)))
