;; Jobs to time, each with a twin in messages.py. A job returns t if its answer is right.
(ros::roseus-add-msgs "sensor_msgs")
(ros::roseus-add-msgs "trajectory_msgs")
(ros::roseus "jobs")

(defun report (job)
  (let* ((start (ros::time-now))
         (right (funcall job)))
    (print (send (ros::time- (ros::time-now) start) :to-sec))
    (exit (if right 0 1))))

(defun joint-names ()
  (let (names)
    (dotimes (i 40 (nreverse names)) (push (format nil "joint~d" i) names))))

(defun round-trips (message count)
  (let (copy)
    (dotimes (i count copy)
      (setq copy (send (instance (class message) :init) :deserialize (send message :serialize))))))

(defun job-joint-states ()
  (let* ((values (fill (instantiate float-vector 40) 0.5))
         (state (instance sensor_msgs::jointstate :init
                          :name (joint-names) :position values :velocity values :effort values)))
    (= (elt (send (round-trips state 30000) :effort) 39) 0.5)))

(defun job-trajectories ()
  (let ((values (fill (instantiate float-vector 40) 0.5)) points)
    (dotimes (i 500)
      (push (instance trajectory_msgs::jointtrajectorypoint :init
                      :positions values :velocities values)
            points))
    (let ((trajectory (instance trajectory_msgs::jointtrajectory :init
                                :joint_names (joint-names) :points points)))
      (= (length (send (round-trips trajectory 200) :points)) 500))))

(defun job-scans ()
  (let ((scan (instance sensor_msgs::laserscan :init
                        :ranges (fill (instantiate float-vector 1080) 2.0))))
    (= (elt (send (round-trips scan 10000) :ranges) 1079) 2.0)))
