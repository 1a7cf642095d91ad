;; Defining classes, sending messages, and the methods of objects and classes.

(export '(defclass defstruct defclassmethod delete-method instance instance* make-instance send*
          send-lexpr send-super send-super* send-super-lexpr send-if-found resend vector-class-p))

(defmacro defclass (name &key (super 'object) slots metaclass element-type size documentation
                    (doc documentation))
  `(progn (make-class ',name :super ,super :slots ',slots :metaclass ,metaclass
                      :element-type ,element-type :size ,size :documentation ,doc)
          ',name))

(defmacro defstruct (name &rest slots) `(defclass ,name :slots ,slots))

(defmacro defclassmethod (name &rest methods)
  `(defmethod ,((class (symbol-value name)) . name) ,@methods))

(defun delete-method (owner selector)
  (setq (owner . methods) (remove selector (owner . methods) :key #'car))
  nil)

(defun vector-class-p (thing) (derivedp thing vectorclass))

(defun expand-instance (sender class-form message)
  (let ((new (make-symbol "INSTANCE")))
    (if message
        `(let ((,new (instantiate ,class-form))) (,sender ,new ,@message) ,new)
      `(instantiate ,class-form))))

(defmacro instance (class-form &rest message) (expand-instance 'send class-form message))
(defmacro instance* (class-form &rest message) (expand-instance 'send* class-form message))
(defmacro send* (receiver &rest message) `(apply #'send ,receiver ,@message))
(defmacro send-lexpr (&rest parts) `(send* ,@parts))
(defmacro send-super (&rest message) `(send-message self (class . super) ,@message))
(defmacro send-super* (&rest message) `(apply #'send-message self (class . super) ,@message))
(defmacro send-super-lexpr (&rest message) `(send-super* ,@message))

(defun make-instance (kind &rest names-and-values)
  (do ((new (instantiate kind))
       (left names-and-values (cddr left)))
      ((null left) new)
    (set-slot-value new (string (car left)) (cadr left))))

(defun send-if-found (default receiver selector &rest arguments)
  (if (find-method receiver selector) (send* receiver selector arguments) default))

(defun resend (receiver message) (send* receiver (mapcar #'eval message)))

(defmethod object
  (:prin1 (&optional (output t) &rest details)
    (format output "#<~a #X~x" ((class self) . name) (sys:address self))
    (dolist (detail details) (format output " ~a" detail))
    (format output ">")
    self)
  (:warning (control &rest arguments) (apply #'warn control arguments))
  (:error (control &rest arguments) (apply #'error control arguments))
  (:slots () (slot-pairs self))
  (:methods (&optional (part "")) (mapcan #'cadr (send (class self) :all-method-names part)))
  (:super () ((class self) . super))
  (:get-val (name) (slot self (class self) name))
  (:set-val (name new) (setslot self (class self) name new)))

(defmethod propertied-object
  (:plist (&optional new) (if new (setq plist new) plist))
  (:get (key) (get self key))
  (:put (key new) (put self key new))
  (:remprop (key) (if (assq key plist) (setq plist (remove key plist :key #'car))))
  (:name (&optional new) (if new (put self :name new) (get self :name)))
  (:prin1 (&optional (output t) &rest details)
    (let ((own-name (send self :name)))
      (send-super* :prin1 output (if own-name (cons own-name details) details)))))

(defmethod metaclass
  (:name () name)
  (:super () super)
  (:slots () vars)
  (:cix () cix)
  (:cid () cix)
  (:new () (instantiate self))
  (:methods () (load-all-names self) methods)
  (:method (selector) (assq selector methods))
  (:method-names (&optional (part ""))
    (load-all-names self)
    (remove-if-not #'(lambda (selector) (substringp (string part) (string selector)))
                   (mapcar #'car methods)))
  (:lineage () (cons self (send self :superclasses)))
  (:superclasses () (if super (send super :lineage)))
  (:all-methods () (apply #'append (send-all (send self :lineage) :methods)))
  (:all-method-names (&optional (part ""))
    (mapcar #'(lambda (each) (list (each . name) (send each :method-names part)))
            (send self :lineage)))
  (:subclasses ()
    (nreverse (remove self (sys:list-all-classes) :key #'metaclass-super :test-not #'eq)))
  (:sub () (send self :subclasses))
  (:hierarchy () (cons self (send-all (send self :subclasses) :hierarchy))))

(defmethod vectorclass
  (:elmtype () element-type)
  (:element-type () (elt '(:object :bit :character :byte :integer :float :foreign t) element-type)))

(defmethod cons
  (:car (&optional new) (if new (setq car new) car))
  (:cdr (&optional new) (if new (setq cdr new) cdr)))

(defmethod ratio
  (:init (above below) (setq numerator above denominator below) self))

;; These override inherited methods, so they cannot wait with the rest of their classes.
(defmethod package
  (:name () (car names)))

(defmethod hash-table
  (:prin1 (&optional (output t) &rest details)
    (send-super* :prin1 output (format nil "~d/~d" count size) details)))

(defun sys:list-all-classes () (load-all-names) (present-classes))
