;; C structures: strings whose bytes are named fields.

(export '(cstruct cstructclass defcstruct))

(defconstant sizeof-char 1)
(defconstant sizeof-short 2)
(defconstant sizeof-int 4)
(defconstant sizeof-float 4)
(defconstant sizeof-long 8)
(defconstant sizeof-double 8)
(defconstant sizeof-* 8)
(defconstant sizeof-header-offset 16)

;; Each field is (name type count element-size offset size).
(defclass cstructclass :super vectorclass :slots (slotlist))
(defclass cstruct :super string :metaclass cstructclass :element-type :byte)

(defun aligned (offset unit) (* unit (ceiling (/ offset (float unit)))))

(defmethod cstructclass
  (:size () size)
  (:slot (field) (or (assoc field slotlist) (error "~a has no field ~a" name field)))
  (:offset (field) (fifth (send self :slot field)))
  (:slotlist (&optional fields)
    (when fields
      (let ((end 0) (widest 1))
        (flet ((lay-out (field)
                 (let* ((is-pointer (memq '* field))
                        (kind (if is-pointer :long (cadr field)))
                        (count (or (find-if #'integerp (cddr field)) 1))
                        (unit (if (keywordp kind) (byte-size kind) (send (symbol-value kind) :size)))
                        (offset (aligned end (min unit 8))))
                   (setq end (+ offset (* count unit)) widest (max widest (min unit 8)))
                   (list (car field) kind count unit offset (* count unit)))))
          (setq slotlist (mapcar #'lay-out fields) size (aligned end widest)))))
    slotlist))

(defmethod cstruct
  (:get (field &optional index)
    (multiple-value-bind (name kind count unit offset size) (send (class self) :slot field)
      (cond ((not (keywordp kind))
             (replace (instantiate (symbol-value kind)) self :start2 (+ offset (* unit (or index 0)))))
            ((and (null index) (> count 1) (= unit 1)) (replace (make-string size) self :start2 offset))
            (t (sys:peek self (+ offset (* unit (or index 0))) kind)))))
  (:set (new field &optional index)
    (multiple-value-bind (name kind count unit offset size) (send (class self) :slot field)
      (if (stringp new)
          (replace self new :start1 (+ offset (* unit (or index 0))) :end1 (+ offset size))
        (sys:poke new self (+ offset (* unit (or index 0))) kind))
      new)))

(defmacro defcstruct (name &rest fields)
  (flet ((accessors (field)
           (let ((getter (intern (format nil "~a-~a" (symbol-name name) (symbol-name (car field)))))
                 (setter (intern (format nil "SET-~a-~a" (symbol-name name) (symbol-name (car field))))))
             `((defun ,getter (struct &optional index) (send struct :get ',(car field) index))
               (defun ,setter (struct &rest index-and-new)
                 (send* struct :set (car (last index-and-new)) ',(car field) (butlast index-and-new)))
               (defsetf ,getter ,setter)))))
    `(progn (defclass ,name :super cstruct)
            (send ,name :slotlist ',fields)
            ,@(mapcan #'accessors fields)
            ',name)))
