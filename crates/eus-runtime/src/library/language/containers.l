;; Queues, and the methods of hash tables.

(export '(queue))

;; The car is the list of items, and the cdr is its last cons.
(defclass queue :super cons)

(defmethod queue
  (:init () (setq car nil cdr nil) self)
  (:length () (length car))
  (:empty? () (null car))
  (:first () (first car))
  (:last () (first cdr))
  (:enqueue (item)
    (if car
        (setq cdr (rplacd2 cdr (list item)))
      (setq car (list item)
            cdr car))
    item)
  (:dequeue (&optional strict)
    (if (and strict (null car)) (error "the queue is empty"))
    (prog1 (pop car) (unless car (setq cdr nil))))
  (:trim (size) (dotimes (dropped (- (length car) size)) (send self :dequeue)))
  (:search (item &rest options) (apply #'find item car options))
  (:delete (item &rest options)
    (setq car (apply #'delete item car (append options '(:count 1)))
          cdr (last car))
    self))

(defun table-items (table make-item)
  (let (items)
    (maphash #'(lambda (key datum) (push (funcall make-item key datum) items)) table)
    items))

(defmethod hash-table
  (:init (&rest options) (replace-object self (apply #'make-hash-table options)))
  (:size () size)
  (:hash (item) (mod (sxhash item) size))
  ;; For a key that is missing, the size is added to the place that it would get.
  (:find (item) (hash-place item self))
  (:get (item) (gethash item self))
  (:enter (item datum) (sethash item self datum))
  (:delete (item) (remhash item self))
  (:clear () (clrhash self))
  (:map (visit) (maphash visit self))
  (:list () (table-items self #'cons))
  (:list-keys () (table-items self #'(lambda (item datum) item)))
  (:list-values () (table-items self #'(lambda (item datum) datum))))
