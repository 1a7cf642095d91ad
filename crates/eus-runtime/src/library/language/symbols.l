;; The methods of symbols and packages, and walking over them.

(export '(symbol-string remprop gentemp constantp documentation eval-dynamic do-symbols
          do-external-symbols do-all-symbols package-nicknames package-use-list
          package-used-by-list))

(defun symbol-string (name) (symbol-name name))
(defun remprop (owner key) (send owner :remprop key))
(defun eval-dynamic (name) (symbol-value name))

(defun constantp (form)
  (cond ((symbolp form) (eql (form . vtype) 0))
        ((consp form) (eq (car form) 'quote))
        (t t)))

(defvar *gentemp-index* 0)

(defun gentemp (&optional (prefix "T") (home *package*))
  (loop
    (let ((name (format nil "~a~d" prefix *gentemp-index*)))
      (if (find-symbol name home) (incf *gentemp-index*) (return (intern name home))))))

(defun documentation (owner &optional kind)
  (if (and (symbolp owner) (or (fboundp owner) (boundp owner) (keywordp owner)))
      (load-all-names (symbol-package owner)))
  (let ((keys '(("FUNCTION" . :function-documentation) ("METHOD" . :method-documentation)
                ("CLASS" . :class-documentation) ("VARIABLE" . :variable-documentation))))
    (some #'(lambda (pair) (get owner (cdr pair)))
          (or (remove (string kind) keys :key #'car :test-not #'equal) keys))))

(defmethod symbol
  (:pname () pname)
  (:home-package () homepkg)
  (:func () function)
  (:value (new) (set self new))
  (:vtype (&optional new) (if new (setq vtype new)) vtype)
  (:constant (new &optional description)
    (describe-variable self description)
    (set-constant self new)
    self)
  (:global (new &optional description)
    (describe-variable self description)
    (setq vtype 2 value new))
  (:special (new &optional description) (send self :global new description) self))

(defmethod package
  (:nicknames (&optional more)
    (if more
        (rename-package self (car names) (union (cdr names) (mapcar #'string more) :test #'equal)))
    names)
  (:rename (new) (rename-package self new) names)
  (:use-list () use)
  (:used-by-list () used-by)
  (:use (others) (use-package others self) use)
  (:unuse (other) (unuse-package other self))
  (:find (name) (if (find-symbol name self) (position (find-symbol name self) intsymvector)))
  (:find-external (name) (if (external-p name self) (position (find-symbol name self) symvector)))
  (:import (name) (import name self) name)
  (:enter (name) (import name self) name)
  (:shadow (name) (shadow name self))
  (:unintern (name) (unintern name self))
  (:unexport (name) (unexport name self)))

(defun package-nicknames (home) ((existing-package home) . names))
(defun package-use-list (home) ((existing-package home) . use))
(defun package-used-by-list (home) ((existing-package home) . used-by))

(defun present-symbols (&rest homes)
  (mapcan #'(lambda (home) (coerce ((load-all-names (existing-package home)) . intsymvector) cons))
          homes))

(defmacro do-symbols (header &rest body)
  `(dolist (,(car header) (present-symbols ,(or (cadr header) '*package*)) ,(caddr header)) ,@body))

(defmacro do-external-symbols (header &rest body)
  (let ((home `(load-all-names (existing-package ,(or (cadr header) '*package*)))))
    `(dolist (,(car header) (coerce (,home . symvector) cons) ,(caddr header))
       ,@body)))

(defmacro do-all-symbols (header &rest body)
  `(dolist (,(car header) (apply #'present-symbols (list-all-packages)) ,(cadr header)) ,@body))
