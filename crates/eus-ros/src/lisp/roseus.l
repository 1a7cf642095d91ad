;; Starting a node, and what else scripts find in the package ROS.

(in-package "ROS")

(pushnew :ros *features*)
(provide :roseus)

(defvar *anonymous-name* 2)
(defvar *no-rosout* 4)
(defvar *rosdebug* 1)
(defvar *rosinfo* 2)
(defvar *roswarn* 3)
(defvar *roserror* 4)
(defvar *rosfatal* 5)
(defvar roseus-repo-version '("1.7.5"))
;; Nothing is compiled ahead, whatever this is.
(defvar *compile-message* nil)

(defun roseus (name &key (anonymous t) (logger "ros.roseus") level
                    (args lisp::*eustop-argument*))
  "Joins the ROS graph as the node NAME, once there is a master."
  ;; Ctrl-C then unwinds the script, so that the node can leave the graph.
  (unless (unix:signal unix::sigint) (unix:signal unix::sigint nil))
  (prog1 (roseus-raw name (if anonymous *anonymous-name* 0) args)
    ;; Scripts know the arguments that ROS has taken by this form, which roseus leaves in their
    ;; place.
    (dotimes (index (length lisp::*eustop-argument*))
      (let ((word (elt lisp::*eustop-argument* index)))
        (when (and (substringp ":=" word) (not (eql (elt word 0) #\()))
          (setelt lisp::*eustop-argument* index
                  (concatenate string "(warning-message 1 \"ignore " word "~%\")")))))
    (when level (set-logger-level logger level))))

(defun roseus-sigint-handler (signal code)
  (ros-warn "ros::roseus-sigint-handler ~a" signal)
  (exit 1))

(defun roseus-error (code message form &optional culprit)
  (format *error-output* "~a roseus-error: ~a ~a in ~s~%"
          *program-name* message (or culprit "") form)
  (exit 1))

;; roslaunch gives its nodes this last argument, and nobody is at their keyboard.
(let ((last-word (car (last lisp::*eustop-argument*))))
  (when (and (stringp last-word) (string= (subseq last-word 0 7) "__log:="))
    (setq lisp::*exit-on-fatal-error* t)
    (dolist (signal (list unix::sigint unix::sighup)) (unix:signal signal 'roseus-sigint-handler))
    (defmacro user::do-until-key (&rest body) (list* 'while t body))
    (defun user::y-or-n-p (&rest question) t)))

;;; Files

(defun ros-home-dir ()
  (or (unix:getenv "ROS_HOME") (format nil "~a/.ros" (unix:getenv "HOME"))))

(defun resolve-ros-path (url)
  "The path that package://NAME/REST stands for, or nil."
  (let* ((start (length "package://"))
         (slash (or (position #\/ url :start start) (length url)))
         (folder (rospack-find (subseq url start slash))))
    (if folder
        (concatenate string folder (subseq url slash))
      (progn (warn "no ROS package ~a is found~%" (subseq url start slash)) nil))))

(defun find-load-msg-path (name) (rospack-find name))
(defun roseus-add-files (name kind)
  (if (string= kind "srv") (roseus-add-srvs name) (roseus-add-msgs name)))

;; `load` itself knows package:// here.
(defun load-org-for-ros (&rest arguments) (apply #'load arguments))

(let ((folder (rospack-find "roseus")))
  (when folder
    (push (format nil "~a/euslisp/" folder) *load-path*)))

;;; Parameters

(defun append-name-space (first &rest others)
  (dolist (other others first) (setq first (concatenate string first "/" other))))

(defmacro defrosparam (variable name &optional default)
  `(progn (when (boundp ',variable) (warn ";; re-definition ~a" ',variable))
          (set ',variable (get-param ,name ,default))
          ',variable))

(defmacro defrosparams (&rest rows)
  (append '(progn) (mapcar #'(lambda (row) (cons 'defrosparam row)) rows) '(t)))

(defmacro rosparam-bind (rows &rest body)
  (list* 'let (mapcar #'(lambda (row) `(,(first row) (get-param ,(second row)))) rows) body))

;;; Taking messages apart

(defun ros-slot-ref (message selector) (send message selector))
(defsetf ros-slot-ref (message selector) (new) `(send ,message ,selector ,new))

;; A pattern is (SELECTOR VARIABLE), (SELECTOR PATTERN), or a list of patterns. Gives (VARIABLE
;; PLACE) for each.
(defun ros-message-destructuring-bind-parse-arg (message pattern)
  (if (listp (first pattern))
      (mapcan #'(lambda (each) (ros-message-destructuring-bind-parse-arg message each)) pattern)
    (let ((place (list 'ros-slot-ref message (first pattern))) (inner (second pattern)))
      (if (symbolp inner)
          (list (list inner place))
        (ros-message-destructuring-bind-parse-arg place inner)))))

;; EusLisp has no `symbol-macrolet`, so the places are written into the body.
(defun with-places (form places)
  (cond ((symbolp form) (if (assq form places) (second (assq form places)) form))
        ((or (atom form) (eq (first form) 'quote) (not (listp (cdr (last form))))) form)
        (t (cons (cond ((eq (first form) 'setq) 'setf)
                       ((symbolp (first form)) (first form))
                       (t (with-places (first form) places)))
                 (mapcar #'(lambda (each) (with-places each places)) (rest form))))))

(defmacro ros-message-destructuring-bind (pattern message &rest body)
  (with-places (cons 'progn body) (ros-message-destructuring-bind-parse-arg message pattern)))
