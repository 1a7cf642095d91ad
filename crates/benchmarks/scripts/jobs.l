;; Each job returns a number, which must be the same in eusread and in irteusgl.

(defun job-start () (round (send (make-cube 10 20 30) :volume)))

(defun fibonacci (n) (if (< n 2) n (+ (fibonacci (- n 1)) (fibonacci (- n 2)))))
(defun job-calls () (fibonacci 35))

(defun job-infix ()
  (let ((q (float-vector 0 0.3)) (reach 0.0))
    (dotimes (tick 6000000 (round (/ reach 1e6)))
      %(q[0] = tick * 1e-6)
      %(reach = reach + 300 * cos(q[0]) + 220 * cos(q[0] + q[1])))))

(defclass odometer :super object :slots (travelled))
(defmethod odometer
  (:init () (setq travelled 0) self)
  (:advance (ticks &key (gear 1)) (setq travelled (+ travelled (* ticks gear))))
  (:travelled () travelled))
(defclass wheel :super odometer)
(defclass driven-wheel :super wheel)

(defun job-sends ()
  (let ((left (instance driven-wheel :init)))
    (dotimes (tick 10000000 (mod (send left :travelled) 1009))
      (send left :advance tick :gear 2))))

(defun job-lists ()
  (let ((total 0))
    (dotimes (scan 3000 total)
      (let (ranges)
        (dotimes (beam 500) (push (mod (* beam 7919) 1000) ranges))
        (incf total (apply #'+ (mapcar #'(lambda (range) (* range 2))
                                       (remove-if #'oddp (sort ranges #'<)))))))))

(defun new-humanoid ()
  (unless (fboundp 'h7) (load "models/h7-robot.l"))
  (let ((robot (funcall 'h7)))
    (send robot :reset-pose)
    robot))

(defun new-room ()
  (unless (fboundp 'room73b2) (load "models/room73b2-scene.l"))
  (funcall 'room73b2))

(defun swing (tick) (* 40 (sin (* tick 0.01))))

(defun job-scene () (length (send (new-room) :bodies)))

(defun job-poses ()
  (let* ((robot (new-humanoid)) (angles (copy-seq (send robot :angle-vector))) (heights 0.0))
    (dotimes (tick 1500 (round heights))
      (setf (elt angles 9) (swing tick))
      (send robot :angle-vector angles)
      (incf heights (elt (send robot :rarm :end-coords :worldpos) 2)))))

(defun job-vertices ()
  (let* ((robot (new-humanoid)) (angles (copy-seq (send robot :angle-vector))) (heights 0.0))
    (dotimes (tick 1500 (round (/ heights 1000)))
      (setf (elt angles 9) (swing tick))
      (send robot :angle-vector angles)
      (dolist (part (send robot :bodies))
        (send part :worldcoords)
        (dolist (vertex (send part :vertices))
          (incf heights (elt vertex 2)))))))

(defun job-reach ()
  (let* ((robot (new-humanoid)) (home (send robot :rarm :end-coords :copy-worldcoords)) (reached 0))
    (dotimes (turn 600 reached)
      (let ((goal (send home :copy-worldcoords)))
        (send goal :translate (float-vector (* 40 (sin turn)) (* 40 (cos turn)) 20) :world)
        (if (send robot :rarm :inverse-kinematics goal :dump-command nil) (incf reached))))))

(defun job-torques ()
  (let ((robot (new-humanoid)) (effort 0.0))
    (dotimes (tick 1500 (round effort))
      (send robot :rarm :shoulder-p :joint-angle (swing tick))
      (incf effort (norm (send robot :torque-vector))))))

(defun job-solids ()
  (let ((volume 0.0))
    (dotimes (plate 150 (round (/ volume 1000)))
      (let ((drill (make-cylinder (+ 10 (* plate 0.1)) 200 :pos #f(3 2 -100) :segments 24)))
        (incf volume (send (body- (make-cube 100 100 40) drill) :volume))))))

(defun keep-many (count make)
  (let (kept) (dotimes (one count (length kept)) (push (funcall make) kept))))

(defun milliseconds ()
  (let ((now (unix:gettimeofday))) (+ (* 1e3 (mod (car now) 100000)) (* 1e-3 (cadr now)))))

;; Steers a wrist towards a moving goal, and keeps the last 100 samples.
;; Returns the longest step, the longest that had a collection, and the time of a full one, in
;; milliseconds.
(defun control-loop (steps)
  (let* ((robot (new-humanoid))
         (wrist (send robot :rarm :wrist-r))
         (state (copy-seq (send robot :angle-vector)))
         (recent (make-array 100)) (longest 0.0) (longest-collecting 0.0) has-collected)
    (setq sys:*gc-hook* #'(lambda (free total) (setq has-collected t)))
    (dotimes (tick steps)
      (let ((start (milliseconds)) (goal (copy-seq state)))
        (setq has-collected nil)
        (setf (elt goal 0) (swing tick))
        (setq state (v+ state (scale 0.1 (v- goal state))))
        (send wrist :joint-angle (elt state 0))
        (setf (aref recent (mod tick 100))
              (list tick state (send (send wrist :child-link) :copy-coords)))
        (let ((took (- (milliseconds) start)))
          (setq longest (max longest took))
          (if has-collected (setq longest-collecting (max longest-collecting took))))))
    (let ((start (milliseconds)))
      (sys:gc)
      (format nil "~0,2f ~0,2f ~0,2f" longest longest-collecting (- (milliseconds) start)))))

;; Prints a result, and the process's peak memory in kilobytes.
(defun report (result)
  (with-open-file (status "/proc/self/status")
    (do ((line (read-line status) (read-line status)))
        ((substringp "VmHWM:" line)
         (format t "~%~a ~a~%" result (read-from-string (subseq line 6)))))))
