;; The jobs of jobs.l that need no robot, in plain Common Lisp, without declarations.

(setf *read-default-float-format* 'double-float)

(defun fibonacci (n) (if (< n 2) n (+ (fibonacci (- n 1)) (fibonacci (- n 2)))))
(defun job-calls () (fibonacci 35))

(defun job-infix ()
  (let ((q (make-array 2 :element-type 'double-float :initial-contents '(0.0 0.3))) (reach 0.0))
    (dotimes (tick 6000000 (round reach 1e6))
      (setf (aref q 0) (* tick 1e-6))
      (incf reach (+ (* 300 (cos (aref q 0))) (* 220 (cos (+ (aref q 0) (aref q 1)))))))))

(defclass odometer () ((travelled :initform 0 :reader travelled)))
(defmethod advance ((self odometer) ticks &key (gear 1))
  (incf (slot-value self 'travelled) (* ticks gear)))
(defclass wheel (odometer) ())
(defclass driven-wheel (wheel) ())

(defun job-sends ()
  (let ((left (make-instance 'driven-wheel)))
    (dotimes (tick 10000000 (mod (travelled left) 1009))
      (advance left tick :gear 2))))

(defun job-lists ()
  (let ((total 0))
    (dotimes (scan 3000 total)
      (let (ranges)
        (dotimes (beam 500) (push (mod (* beam 7919) 1000) ranges))
        (incf total (apply #'+ (mapcar #'(lambda (range) (* range 2))
                                       (remove-if #'oddp (sort ranges #'<)))))))))

;; Prints a result as jobs.l does. Memory is not compared. SBCL's profiler has this name too.
(shadow 'report)
(defun report (result) (format t "~a 0~%" result))
