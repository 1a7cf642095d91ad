;; Comparisons with a tolerance, and other helpers that scripts have without the robot library.
;; When that loads, its own take their place.

(in-package "GEOMETRY")
(export '(eps= eps< eps> eps<= eps>= eps<> eps-v= vplus vector-mean random-vector))

(defun eps= (a b &optional (tolerance *epsilon*)) (< (abs (- a b)) tolerance))
(defun eps<> (a b &optional (tolerance *epsilon*)) (>= (abs (- a b)) tolerance))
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
  (flet ((component () (- (random range) (/ range 2.0))))
    (float-vector (component) (component) (component))))

;; The axis of a rotation, as long as its angle. Unlike rotation-angle, it holds for small angles.
(defun rotation-vector (rotation)
  (let ((turn (rotation-angle rotation)))
    (if turn
        (scale (car turn) (cadr turn))
      (scale 0.5 (float-vector (- (aref rotation 2 1) (aref rotation 1 2))
                               (- (aref rotation 0 2) (aref rotation 2 0))
                               (- (aref rotation 1 0) (aref rotation 0 1)))))))

(defun midcoords (fraction from to)
  (let* ((start (send from :worldrot))
         (turn (rotation-vector (m* (transpose start) (send to :worldrot)))))
    (new-frame (if (zerop (norm turn)) (copy-matrix start) (m* start (rotation-matrix (* fraction (norm turn)) turn)))
          (midpoint fraction (send from :worldpos) (send to :worldpos)))))

(defun axis-index (letter) (- letter #\X))

;; The shortest rotation that turns axis INDEX of the identity to DIRECTION, as a vector.
(defun aligning-rotation (index direction)
  (let ((normal (v* (matrix-column (unit-matrix 3) index) direction)))
    (scale (atan (norm normal) (elt direction index)) (normalize-vector normal))))

(defmethod coordinates
  ;; Each letter of the axis, such as :x or :xy, is a direction that does not count.
  (:difference-position (other &key (translation-axis t))
    (let ((difference (send self :inverse-transform-vector (send other :worldpos))))
      (if (keywordp translation-axis)
          (map nil #'(lambda (letter) (setf (elt difference (axis-index letter)) 0)) (string translation-axis)))
      difference))
  ;; :x aligns only that axis, :xx aligns it either way, and :xm allows a half turn about it.
  (:difference-rotation (other &key (rotation-axis t))
    (let* ((relative (m* (transpose (send self :worldrot)) (send other :worldrot)))
           (index (if (keywordp rotation-axis) (axis-index (elt (string rotation-axis) 0))))
           (direction (if index (matrix-column relative index))))
      (case rotation-axis
        ((nil) (float-vector 0 0 0))
        ((:x :y :z) (aligning-rotation index direction))
        ((:xx :yy :zz) (aligning-rotation index (if (< (elt direction index) 0) (v- direction) direction)))
        ((:xm :ym :zm)
         (let ((across (mod (1+ index) 3)))
           (rotation-vector (if (< (aref relative across across) 0)
                                (m* relative (rotation-matrix pi index))
                              relative))))
        (t (rotation-vector relative))))))
