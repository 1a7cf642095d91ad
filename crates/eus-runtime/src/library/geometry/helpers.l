;; Comparisons with a tolerance, and other helpers that scripts have without the robot library.
;; When that loads, its own take their place.

(in-package "GEOMETRY")
(export '(eps= eps< eps> eps<= eps>= eps<> eps-v= vplus vector-mean random-vector))

(defun eps= (a b &optional (tolerance *epsilon*)) (< (abs (- a b)) tolerance))
(defun eps<> (a b &optional (tolerance *epsilon*)) (not (< (abs (- a b)) tolerance)))
(defun eps< (a b &optional (tolerance *epsilon*)) (< a (- b tolerance)))
(defun eps> (a b &optional (tolerance *epsilon*)) (> a (+ b tolerance)))
(defun eps<= (a b &optional (tolerance *epsilon*)) (< a (+ b tolerance)))
(defun eps>= (a b &optional (tolerance *epsilon*)) (> a (- b tolerance)))
(defun eps-v= (a b &optional (tolerance *epsilon*)) (< (distance a b) tolerance))

(defun vplus (points)
  (let ((sum (instantiate float-vector (length (car points)))))
    (dolist (point points sum) (v+ sum point sum))))

(defun vector-mean (points) (scale (/ 1.0 (length points)) (vplus points)))

(defun random-vector (&optional (range 1.0))
  (flet ((component () (- (random range) (/ range 2))))
    (float-vector (component) (component) (component))))

;; A half turn is the same about both directions of its axis. irteus takes the one whose largest
;; part is positive.
(defun usual-axis (angle axis)
  (let ((largest 0.0))
    (dotimes (index 3)
      (if (> (abs (elt axis index)) (+ (abs largest) 1e-12)) (setq largest (elt axis index))))
    (if (and (>= angle pi) (< largest 0)) (v- axis) axis)))

;; The axis of a rotation, as long as its angle. Unlike rotation-angle, it holds for small angles.
(defun rotation-vector (rotation)
  (let ((turn (rotation-angle rotation)))
    (if turn
        (scale (car turn) (usual-axis (car turn) (cadr turn)))
      (scale 0.5 (float-vector (- (aref rotation 2 1) (aref rotation 1 2))
                               (- (aref rotation 0 2) (aref rotation 2 0))
                               (- (aref rotation 1 0) (aref rotation 0 1)))))))

(defun midcoords (fraction from to)
  (let* ((start (send from :worldrot))
         (turn (rotation-vector (m* (transpose start) (send to :worldrot)))))
    (new-frame (if (zerop (norm turn))
                   (copy-matrix start)
                 (m* start (rotation-matrix (* fraction (norm turn)) turn)))
               (midpoint fraction (send from :worldpos) (send to :worldpos)))))

(defun axis-index (keyword) (- (elt (string keyword) 0) #\X))

;; The shortest rotation from one unit vector to another, as a vector. Between opposite ones it is
;; zero, as in irteus.
(defun turn-between (from to) (scale (acos (v. from to)) (normalize-vector (v* from to))))

(defun is-nearer-reversed (from to)
  (not (< (norm (turn-between from to)) (norm (turn-between from (v- to))))))

(defmethod coordinates
  ;; Each letter of the axis, such as :x or :xy, is a direction that does not count.
  (:difference-position (other &key (translation-axis t))
    (let ((difference (send self :inverse-transform-vector (send other :worldpos))))
      (if (memq translation-axis '(:x :xx :xy :yx :xz :zx)) (setf (elt difference 0) 0))
      (if (memq translation-axis '(:y :yy :xy :yx :yz :zy)) (setf (elt difference 1) 0))
      (if (memq translation-axis '(:z :zz :xz :zx :yz :zy)) (setf (elt difference 2) 0))
      difference))
  ;; :x aligns only that axis, :xx aligns it either way, and :xm allows a half turn about it.
  (:difference-rotation (other &key (rotation-axis t))
    (let ((own (send self :worldrot)) (goal (send other :worldrot)))
      (case rotation-axis
        ((nil) (float-vector 0 0 0))
        ((:x :y :z :xx :yy :zz)
         (let ((from (matrix-column own (axis-index rotation-axis)))
               (to (matrix-column goal (axis-index rotation-axis))))
           (if (and (memq rotation-axis '(:xx :yy :zz)) (is-nearer-reversed from to))
               (setq to (v- to)))
           (transform (turn-between from to) own)))
        ((:xm :ym :zm)
         (let* ((index (axis-index rotation-axis))
                (across (mod (1+ index) 3)))
           (if (is-nearer-reversed (matrix-column own across) (matrix-column goal across))
               (setq goal (rotate-matrix goal pi index)))
           (rotation-vector (m* (transpose own) goal))))
        (t (rotation-vector (m* (transpose own) goal)))))))
