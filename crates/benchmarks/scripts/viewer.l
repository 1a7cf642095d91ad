(defun humanoid () (load "models/h7-robot.l") (funcall 'h7))
(defun furnished-room () (load "models/room73b2-scene.l") (funcall 'room73b2))

(defun show (thing label)
  (objects (list thing))
  (send *viewer* :viewsurface :string 9 99 label)
  (send *viewer* :flush)
  t)

(defun milliseconds (work)
  (let ((timer (instance mtimer :init)))
    (funcall work)
    (* 1000 (send timer :stop))))

(defun median (times) (elt (sort times #'<) (/ (length times) 2)))

(defun time-frames (&aux (robot (car (objects))) times)
  (dotimes (step 1000 (median times))
    (send robot :rarm :elbow-p :joint-angle (- (mod step 90)))
    (push (milliseconds #'(lambda () (send *irtviewer* :draw-objects))) times)))

(defun time-pictures (&aux (room (furnished-room)) times)
  (make-irtviewer :width 640 :height 480)
  (flet ((shoot () (send *viewer* :viewsurface :getglimage)))
    (let ((first (milliseconds #'(lambda () (objects (list room)) (shoot)))))
      (dotimes (step 9)
        (push (milliseconds #'(lambda () (send *irtviewer* :draw-objects) (shoot))) times))
      (format t "~%The first picture takes ~d ms, and a later one ~d ms.~%"
              (round first) (round (median times))))))
