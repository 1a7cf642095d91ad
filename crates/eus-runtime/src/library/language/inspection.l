;; Looking names and objects up, and watching functions.

(export '(apropos apropos-list describe describe-list class-hierarchy pf pp-method trace untrace
          time untime timing))

(defun apropos-list (part &optional home)
  (remove-duplicates
   (remove-if-not #'(lambda (name) (substringp (string part) (symbol-name name)))
                  (apply #'present-symbols (if home (list home) (list-all-packages))))))

(defun apropos (part &optional home)
  (dolist (name (apropos-list part home))
    (format t ";; ~s" name)
    (cond ((special-form-p name) (format t "  Special form"))
          ((macro-function name) (format t "  Macro"))
          ((fboundp name) (format t "  Function")))
    (if (and (has-value name) (not (keywordp name))) (format t "  Value=~s" (symbol-value name)))
    (terpri)))

(defun describe-list (thing)
  ;; Asking loads the definitions that are still to come.
  (cond ((symbolp thing) (fboundp thing) (boundp thing))
        ((classp thing) (load-all-names thing)))
  (if (or (numberp thing) (vectorp thing)) thing (send-message thing object :slots)))

(defun describe (thing &optional (output *standard-output*) (*print-level* *print-level*)
                       (*print-length* *print-length*))
  (if (or (numberp thing) (vectorp thing))
      (print thing output)
    (dolist (pair (describe-list thing)) (format output "~a=~s~%" (car pair) (cdr pair))))
  nil)

(defun class-hierarchy (&optional (root object) (output *standard-output*) (indent 0))
  (format output "~va~a~%" indent "" (root . name))
  (dolist (below (send root :subclasses)) (class-hierarchy below output (+ indent 3))))

(defmacro pf (name &optional (output '*standard-output*))
  `(if (fboundp ',name) (pprint (function-source (symbol-function ',name)) ,output) '*undefined*))

(defun pp-method (owner selector &optional (output *standard-output*))
  (pprint (assoc selector (send (if (classp owner) owner (class owner)) :all-methods)) output))

;; WRAPPER gets the function and its arguments. The property KEY keeps the function meanwhile.
(defun wrap-function (name key wrapper)
  (unless (get name key)
    (let ((inner (put name key (symbol-function name))))
      (setfunc name #'(lambda (&rest arguments) (funcall wrapper inner arguments)))))
  name)

(defun unwrap-function (name key)
  (when (get name key)
    (setfunc name (get name key))
    (remprop name key)
    name))

(defvar *traced-functions* nil)
(defvar *tracelevel* 0)

(defun trace-function (name)
  (unless (and (symbolp name) (fboundp name))
    (error "trace needs a function, which ~s is not; ~a" name
           "for the trace of a matrix, write `%(m[0 0] + m[1 1] + m[2 2])`"))
  (pushnew name *traced-functions*)
  (wrap-function name :traced-function
                 #'(lambda (inner arguments)
                     (let ((*tracelevel* (1+ *tracelevel*)))
                       (format t ";; ~%~d: --> ~s ~s" *tracelevel* name arguments)
                       (let ((result (apply inner arguments)))
                         (format t ";; ~%~d: ~s <-- ~s" *tracelevel* result name)
                         (if (= *tracelevel* 1) (terpri))
                         result)))))

(defun untrace-function (name)
  (setq *traced-functions* (remove name *traced-functions*))
  (unwrap-function name :traced-function))

(defmacro trace (&rest names) `(progn (mapc #'trace-function ',names) *traced-functions*))
(defmacro untrace (&rest names) `(mapcar #'untrace-function (or ',names *traced-functions*)))

(defun processor-seconds ()
  (let ((used (unix:getrusage 0)))
    (+ (car used) (cadr used))))

;; The first call starts to count and time the calls of a function, and later ones report.
(defun time-function (name clears)
  (if (get name :timed-function)
      (prog1 `(,name is called ,(get name :call-count) times
               and elapsed ,(get name :elapsed-time) seconds)
        (if clears (setf (get name :call-count) 0 (get name :elapsed-time) 0.0)))
    (progn
      (setf (get name :call-count) 0 (get name :elapsed-time) 0.0)
      (wrap-function name :timed-function
                     #'(lambda (inner arguments)
                         (let ((start (processor-seconds)))
                           (incf (get name :call-count))
                           (prog1 (apply inner arguments)
                             (incf (get name :elapsed-time) (- (processor-seconds) start)))))))))

(defmacro time (name &optional clears) `(time-function ',name ,clears))
(defmacro untime (name) `(unwrap-function ',name :timed-function))

(defmacro timing (count &rest body)
  (let ((start (make-symbol "START")) (total (make-symbol "COUNT")))
    `(let ((,total ,count) (,start (processor-seconds)))
       (dotimes (,(make-symbol "TURN") ,total) ,@body)
       (format t ";; ~7,3f milisec~%" (/ (* 1000.0 (- (processor-seconds) ,start)) ,total)))))
