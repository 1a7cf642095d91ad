;; Bits, signs, and shorthands for vectors and matrices.

(export '(signum logbitp logtest logeqv lognand lognor logandc1 logandc2 ldb dpb m**
          simultaneous-equation set-matrix-row set-matrix-column vector-x vector-y vector-z
          direction euler-matrix short-float-epsilon single-float-epsilon long-float-epsilon))

(defconstant float-epsilon 4.76837158203125e-7)
(defconstant short-float-epsilon float-epsilon)
(defconstant single-float-epsilon float-epsilon)
(defconstant long-float-epsilon float-epsilon)

(defun signum (number)
  (cond ((not (numberp number)) (element-signs number))
        ((zerop number) number)
        ((floatp number) (if (> number 0) 1.0 -1.0))
        (t (if (> number 0) 1 -1))))

(defun logtest (left right) (/= 0 (logand left right)))
(defun logbitp (index integer) (logtest (ash 1 index) integer))
(defun logeqv (&rest integers) (lognot (apply #'logxor integers)))
(defun lognand (&rest integers) (lognot (apply #'logand integers)))
(defun lognor (&rest integers) (lognot (apply #'logior integers)))
(defun logandc1 (left right) (logand right (lognot left)))
(defun logandc2 (left right) (logandc1 right left))
(defun ldb (integer place &optional (width 8)) (logand (ash integer (- place)) (1- (ash 1 width))))

(defun dpb (field integer place width)
  (logxor integer (ash (logxor (ldb field 0 width) (ldb integer place width)) place)))

(defun vector-x (point) (aref point 0))
(defun vector-y (point) (aref point 1))
(defun vector-z (point) (aref point 2))
(defun direction (from to &optional result) (normalize-vector (v- to from) result))
(defun m** (left right &rest more) (reduce #'m* (list* left right more)))

(defun simultaneous-equation (coefficients constants)
  (let* ((factors (copy-matrix coefficients)) (order (lu-decompose factors)))
    (if order (lu-solve factors order constants) (error "the matrix is singular"))))

(defun euler-matrix (azimuth elevation spin)
  (m** (rotation-matrix azimuth :z) (rotation-matrix elevation :y) (rotation-matrix spin :z)))

(defun user::vmean (numbers) (/ (reduce #'+ numbers) (float (length numbers))))

(defun centred (numbers)
  (let ((mean (user::vmean numbers)))
    (map float-vector #'(lambda (number) (- number mean)) numbers)))

(defun user::variance (numbers) (/ (norm2 (centred numbers)) (length numbers)))
(defun user::covariance (left right) (/ (v. (centred left) (centred right)) (1- (length left))))
