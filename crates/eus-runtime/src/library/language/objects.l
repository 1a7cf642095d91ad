;; Defining classes, sending messages, and the methods of the built-in classes.

(export '(defclass instance instance* send* send-all send-super send-super*))

(defmacro defclass (name &key (super 'object) slots metaclass element-type size documentation doc)
  `(define-class ',name ,super ',slots))

(defun define-class (name parent slot-specs)
  (let ((made (make-class name parent (mapcar #'(lambda (spec) (if (consp spec) (car spec) spec)) slot-specs))))
    (map nil
         #'(lambda (slot-name)
             (let ((accessor (intern (concatenate (class "") (string name) "-" (string slot-name)))))
               (put accessor 'accessed-slot slot-name)
               (set-symbol-function accessor #'(lambda (owner) (slot-value owner slot-name)))))
         (made . vars))
    name))

(defun expand-instance (sender class-form message)
  (let ((new (make-symbol "INSTANCE")))
    (if message
        `(let ((,new (instantiate ,class-form))) (,sender ,new ,@message) ,new)
      `(instantiate ,class-form))))

(defmacro instance (class-form &rest message) (expand-instance 'send class-form message))
(defmacro instance* (class-form &rest message) (expand-instance 'send* class-form message))
(defmacro send* (receiver &rest message) `(apply #'send ,receiver ,@message))
(defmacro send-super (&rest message) `(send-message self (class . super) ,@message))
(defmacro send-super* (&rest message) `(apply #'send-message self (class . super) ,@message))

(defun send-all (receivers &rest message)
  (mapcar #'(lambda (receiver) (send* receiver message)) receivers))

(defmethod object
  (:prin1 (&optional (output t) &rest details)
    (format output "#<~a #X~x" ((class self) . name) (address self))
    (dolist (detail details) (format output " ~a" detail))
    (format output ">")
    self)
  (:slots () (map (class '(t)) #'(lambda (name) (cons name (slot-value self name))) ((class self) . vars)))
  (:get-val (name) (slot-value self name))
  (:set-val (name new) (set-slot-value self name new)))

(defmethod propertied-object
  (:plist (&optional new) (if new (setq plist new) plist))
  (:get (key) (get self key))
  (:put (key new) (put self key new))
  (:remprop (key) (setq plist (remove key plist :key #'car)))
  (:name (&optional new) (if new (put self :name new) (get self :name)))
  (:prin1 (&optional (output t) &rest details)
    (let ((own-name (get self :name)))
      (send-super* :prin1 output (if own-name (cons own-name details) details)))))

(defmethod metaclass
  (:name () name)
  (:super () super)
  (:slots () vars)
  (:new () (instantiate self)))

(defmethod ratio
  (:init (above below) (setq numerator above denominator below) self))

(defmethod hash-table
  (:prin1 (&optional (output t)) (send-super :prin1 output (format nil "~d/~d" count size))))
