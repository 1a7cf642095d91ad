;; The root of all messages, and times.

(in-package "ROS")
(use-package "GEOMETRY")

(defclass object :super propertied-object :slots (_connection-header))

;; A subclass of a message is of the same type.
(defun class-property (thing key)
  (do ((kind (if (classp thing) thing (class thing)) (send kind :super)))
      ((or (null kind) (get kind key)) (if kind (get kind key)))))

(defun type-properties (thing)
  (if (derivedp thing object)
      (list (send thing :datatype-) (send thing :md5sum-) (class-property thing :definition-))
    (mapcar #'(lambda (key) (class-property thing key)) '(:datatype- :md5sum- :definition-))))

(defun blank-message (kind) (instance kind :init))

(defmethod object
  (:init () self)
  (:md5sum- () (class-property self :md5sum-))
  (:datatype- () (class-property self :datatype-))
  (:connection-header () _connection-header))

(defclass anymsg :super object :slots (_buff))

(defmethod anymsg
  (:deserialize (bytes &optional start) (setq _buff bytes) self)
  (:buf () _buff))

(setf (get anymsg :md5sum-) "*"
      (get anymsg :datatype-) "*"
      (get anymsg :definition-) "roseus/AnyMsg")

(defclass time :super object :slots (sec-nsec))

(defmethod time
  (:init (&key (sec 0) (nsec 0)) (setq sec-nsec (integer-vector sec nsec)) self)
  (:sec-nsec () sec-nsec)
  (:sec (&optional new) (when new (setelt sec-nsec 0 new)) (elt sec-nsec 0))
  (:nsec (&optional new) (when new (setelt sec-nsec 1 new)) (elt sec-nsec 1))
  (:now () (setq sec-nsec (time-now-raw)) self)
  (:to-nsec () (+ (* 1000000000 (elt sec-nsec 0)) (elt sec-nsec 1)))
  (:to-sec () (+ (elt sec-nsec 0) (/ (elt sec-nsec 1) 1e9)))
  (:from-sec (seconds)
    (let ((whole (floor seconds)))
      (setq sec-nsec (integer-vector whole (floor (* 1000000000 (- seconds whole)))))
      self))
  (:from-nsec (nanoseconds)
    (let* ((total (floor nanoseconds)) (whole (/ total 1000000000)))
      (setq sec-nsec (integer-vector whole (- total (* whole 1000000000))))
      self))
  (:prin1 (&optional (output t) &rest details)
    (let* ((total (send self :to-nsec)) (milliseconds (/ (abs total) 1000000)))
      (send-super :prin1 output
                  (format nil "~a~d.~0,3d"
                          (if (minusp total) "-" "")
                          (/ milliseconds 1000)
                          (mod milliseconds 1000))))))

(defun time (&optional (seconds 0)) (send (instantiate time) :from-sec seconds))
(defun time-now () (send (instantiate time) :now))

;; The nanoseconds of the result are never negative.
(defun time-of-nanoseconds (total)
  (let ((whole (if (minusp total) (1- (/ (1+ total) 1000000000)) (/ total 1000000000))))
    (instance time :init :sec whole :nsec (- total (* whole 1000000000)))))

(defun time+ (one other) (time-of-nanoseconds (+ (send one :to-nsec) (send other :to-nsec))))
(defun time- (one other) (time-of-nanoseconds (- (send one :to-nsec) (send other :to-nsec))))
(defun time= (one other) (= (send one :to-nsec) (send other :to-nsec)))
(defun time< (one other) (< (send one :to-nsec) (send other :to-nsec)))
(defun time> (one other) (> (send one :to-nsec) (send other :to-nsec)))
(defun time<= (one other) (<= (send one :to-nsec) (send other :to-nsec)))
(defun time>= (one other) (>= (send one :to-nsec) (send other :to-nsec)))

(defclass duration :super time)

(defmethod duration
  (:init (&optional seconds nanoseconds)
    (let ((given (or seconds 0)))
      (if nanoseconds
          (send-super :init :sec given :nsec nanoseconds)
        (send-super :init :sec (floor given) :nsec (round (* 1e9 (- given (floor given))))))))
  (:sleep () (duration-sleep (send self :to-sec))))

(defclass timer-event :super propertied-object
  :slots (last-expected last-real current-expected current-real last-duration))

(defun time-or-its-answer (moment message) (if message (send* moment message) moment))

(defmethod timer-event
  (:init ()
    (dolist (slot (cdr (send self :slots)) self)
      (send self :set-val (car slot) (time))))
  (:last-expected (&rest message) (time-or-its-answer last-expected message))
  (:last-real (&rest message) (time-or-its-answer last-real message))
  (:current-expected (&rest message) (time-or-its-answer current-expected message))
  (:current-real (&rest message) (time-or-its-answer current-real message))
  (:last-duration (&rest message) (time-or-its-answer last-duration message))
  (:prin1 (&optional (output t) &rest details)
    (let ((text ""))
      (dolist (slot (cdr (send self :slots)))
        (setq text (format nil "~a, ~a ~7,3f"
                           text (string-downcase (car slot)) (send (cdr slot) :to-sec))))
      (send-super :prin1 output (subseq text 2)))))

;; Each of the five is an integer vector.
(defun timer-event-of (&rest times)
  (let ((event (instance timer-event :init)))
    (dolist (slot (cdr (send event :slots)) event)
      (setq ((cdr slot) . sec-nsec) (pop times)))))
