;; Jobs on a Panda arm, whose model must be loaded. jobs.py has their twins.

;; Swings the shoulder, and returns the mean height of the hand in micrometres.
(defun job-poses (robot)
  (let ((count 20000) (angles (copy-seq (send robot :reset-pose))) (heights 0.0))
    (dotimes (tick count)
      (setf (elt angles 1) (* 40 (sin (* tick 0.01))))
      (send robot :angle-vector angles)
      (incf heights (elt (send robot :rarm :end-coords :worldpos) 2)))
    (round (/ (* 1000 heights) count))))

(defun is-at-goal (hand goal)
  (and (< (distance (send hand :worldpos) (send goal :worldpos)) 1)
       (< (norm (send hand :difference-rotation goal)) (deg2rad 1))))

;; Reaches from the reset pose for goals on a circle, with the hand pointing down. Returns at how
;; many the hand is within 1 mm and 1 degree.
(defun job-reach (robot)
  (let ((hand (send robot :rarm :end-coords)) (reached 0))
    (dotimes (turn 600 reached)
      (let* ((place (float-vector 450 (* 200 (sin turn)) (+ 400 (* 150 (cos turn)))))
             (goal (make-coords :pos place :rpy (list 0 0 pi))))
        (send robot :reset-pose)
        (send robot :rarm :inverse-kinematics goal :warnp nil :dump-command nil)
        (if (is-at-goal hand goal) (incf reached))))))

(defun seconds ()
  (let ((now (unix:gettimeofday)))
    (+ (car now) (* 1e-6 (cadr now)))))

;; Prints a job's checksum, and its seconds without those of making the robot.
(defun report (job)
  (let* ((robot (panda))
         (start (seconds))
         (checksum (funcall job robot)))
    (format t "~a ~0,6f~%" checksum (- (seconds) start))))
