;; Images one way and empty ones back, with twins in exchange.py and exchange.cpp.
(ros::roseus "exchange")

(defun echo ()
  (ros::advertise "back" sensor_msgs::image 16)
  (ros::subscribe "forth" sensor_msgs::image
                  #'(lambda (image) (ros::publish "back" (instance sensor_msgs::image :init)))
                  16)
  (ros::spin))

;; Prints the seconds for COUNT images of SIZE bytes, of which WINDOW are under way at a time.
(defun drive (size count window)
  (let ((image (instance sensor_msgs::image :init :data (make-string size))) (answered 0) start)
    (ros::advertise "forth" sensor_msgs::image 16)
    (ros::subscribe "back" sensor_msgs::image
                    #'(lambda (answer)
                        (when (= (incf answered) count)
                          (print (send (ros::time- (ros::time-now) start) :to-sec))
                          (exit 0))
                        (ros::publish "forth" image))
                    16)
    (while (or (zerop (ros::get-num-subscribers "forth"))
               (zerop (ros::get-num-publishers "back")))
      (unix:usleep 10000))
    (unix:usleep 200000)
    (setq start (ros::time-now))
    (dotimes (i window) (ros::publish "forth" image))
    (ros::spin)))

(defun tick (hertz count)
  (ros::advertise "ticks" sensor_msgs::jointstate 1000)
  (while (zerop (ros::get-num-subscribers "ticks")) (unix:usleep 10000))
  (ros::rate hertz)
  (dotimes (i count)
    (ros::publish "ticks" (instance sensor_msgs::jointstate :init
                                    :name '("a" "b") :position (float-vector i count)))
    (ros::sleep)))

;; Prints how many ticks were lost, and the peak kilobytes after a tenth of them and after all.
(defun listen-to-ticks ()
  (let ((heard 0) early)
    (ros::subscribe "ticks" sensor_msgs::jointstate
                    #'(lambda (state)
                        (let ((index (elt (send state :position) 0))
                              (count (elt (send state :position) 1)))
                          (when (= (incf heard) (/ count 10))
                            (setq early (third (unix:getrusage 0))))
                          (when (= (1+ index) count)
                            (format t "~d ~d ~d~%"
                                    (round (- count heard)) early (third (unix:getrusage 0)))
                            (exit 0))))
                    1000)
    (ros::rate 10)
    (loop (ros::spin-once) (ros::sleep))))
