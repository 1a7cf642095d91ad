;; Fill pointers, bit vectors, and what arrays tell of themselves.

(export '(array-total-size array-vector row-major-aref list-dimensions fill-pointer vector-push
          vector-push-extend vector-pop svset bit sbit setbit bit-vector-p bit-and bit-ior bit-xor
          bit-eqv bit-nand bit-nor bit-not array-rank-limit array-dimension-limit))

(defconstant array-rank-limit 7)
(defconstant array-dimension-limit 536870911)

(defun array-total-size (table) (apply #'* (array-dimensions table)))
(defun array-vector (table) (array-entity table))
(defun row-major-aref (table index) (aref (array-entity table) index))

(defun list-dimensions (rows)
  (cons (length rows) (if (consp (car rows)) (list-dimensions (car rows)))))

(defun svset (items index new) (setelt items index new))

(defmethod vector
  (:elmtype () (send (class self) :elmtype))
  (:element-type () (send (class self) :element-type)))

(defmethod array
  (:element-type () (send entity :element-type)))

(defun fill-pointer (stack) (stack . fill-pointer))

(defun vector-push (item stack)
  (when (< (fill-pointer stack) (length (array-entity stack)))
    (let ((index (fill-pointer stack)))
      (incf (fill-pointer stack))
      (setelt (array-entity stack) index item))))

(defun vector-push-extend (item stack)
  (let ((old (array-entity stack)))
    (when (>= (fill-pointer stack) (length old))
      (setq (stack . entity) (replace (instantiate (class old) (max 1 (* 2 (length old)))) old)
            (stack . dim0) (length (stack . entity)))))
  (vector-push item stack))

(defun vector-pop (stack)
  (if (zerop (fill-pointer stack)) (error "the vector is empty"))
  (elt (array-entity stack) (decf (fill-pointer stack))))

(defun bit-vector-p (thing) (derivedp thing bit-vector))
(defun bit (bits index) (aref bits index))
(defun sbit (bits index) (aref bits index))
(defun setbit (bits index new) (aset bits index new))

(defun combine-bits (operation result &rest operands)
  (let ((bits (apply #'map bit-vector #'(lambda (&rest each) (logand 1 (apply operation each)))
                     operands)))
    (if result (replace result bits) bits)))

(defun bit-and (left right &optional result) (combine-bits #'logand result left right))
(defun bit-ior (left right &optional result) (combine-bits #'logior result left right))
(defun bit-xor (left right &optional result) (combine-bits #'logxor result left right))
(defun bit-eqv (left right &optional result) (combine-bits #'logeqv result left right))
(defun bit-nand (left right &optional result) (combine-bits #'lognand result left right))
(defun bit-nor (left right &optional result) (combine-bits #'lognor result left right))
(defun bit-not (bits &optional result) (combine-bits #'lognot result bits))

;; The readers of the one slot that each class of vectors has. A fill pointer does not count.
(export '(vector-length string-length float-vector-length integer-vector-length bit-vector-length))

(defun length-as (kind items)
  (unless (derivedp items kind) (error "expected a ~a, found ~s" (send kind :name) items))
  (length items))

(defun vector-length (items) (length-as vector items))
(defun string-length (items) (length-as string items))
(defun float-vector-length (items) (length-as float-vector items))
(defun integer-vector-length (items) (length-as integer-vector items))
(defun bit-vector-length (items) (length-as bit-vector items))
