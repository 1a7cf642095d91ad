;; Each step twice: as formulas, and as it is written for EusLisp.

(defun filled (rows columns)
  (let ((matrix (make-matrix rows columns)))
    (dotimes (row rows matrix)
      (dotimes (column columns) (setf (aref matrix row column) (sin (* (+ row 1) (+ column 2))))))))

(defvar *motion* (m+ (unit-matrix 6) (scale-matrix 0.01 (filled 6 6))))
(defvar *sensor* (filled 3 6))
(defvar *jacobian* (filled 6 7))
(defvar *drift* (unit-matrix 6))
(defvar *noise* (unit-matrix 3))
(defvar *state* (float-vector 1 2 3 4 5 6))

(defun kalman-infix (&aux (f *motion*) (h *sensor*) (x *state*) (p *drift*) k (ht (transpose h)))
  %(x = f * x)
  %(p = f * p * transpose(f) + *drift*)
  %(k = p * ht * (h * p * ht + *noise*) ** -1)
  (list %(x + k * (#f(1 2 3) - h * x)) %(p - k * h * p)))

(defun kalman-prefix (&aux (f *motion*) (h *sensor*) (x *state*) (p *drift*) k (ht (transpose h)))
  (setq x (transform f x))
  (setq p (m+ (m* (m* f p) (transpose f)) *drift*))
  (setq k (m* (m* p ht) (inverse-matrix (m+ (m* (m* h p) ht) *noise*))))
  (list (v+ x (transform k (v- #f(1 2 3) (transform h x)))) (m- p (m* (m* k h) p))))

(defun damped-infix (&aux (j *jacobian*) (jt (transpose j)))
  %(jt * ((j * jt + 0.01 * *drift*) ** -1 * *state*)))

(defun damped-prefix (&aux (j *jacobian*) (jt (transpose j)))
  (transform jt (transform (inverse-matrix (m+ (m* j jt) (scale-matrix 0.01 *drift*))) *state*)))

(defun repeat (step) (dotimes (count 100000) (funcall step)))
