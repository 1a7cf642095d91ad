;; (eusread:derivative x form): forward-mode differentiation, by transforming the form.
;;
;; Each part of the form gets a variable for its value, and if it depends on x, one for its tangent:
;; its change along one direction of x. Values are computed once, and tangents once for each
;; direction. What the operands will be is not known here, so no rule reorders a product.

(in-package "EUSREAD")
(export '(derivative))

(defsetf slice set-slice)

;;; What the expansion calls

;; Calls TANGENT for each direction of X, and makes a derivative, gradient or Jacobian of that.
(defun along-each (x tangent)
  (cond ((numberp x) (funcall tangent 1))
        ((or (float-vector-p x) (integer-vector-p x))
         (let (columns)
           (dotimes (index (length x))
             (let ((direction (instantiate float-vector (length x))))
               (setf (aref direction index) 1.0)
               (push (as-column (funcall tangent direction)) columns)))
           (side-by-side (nreverse columns))))
        (t (error "a derivative is taken by a number or a vector, not by ~s" x))))

(defun as-column (tangent)
  (cond ((or (numberp tangent) (vectorp tangent)) tangent)
        ((vectorp (transposed tangent)) (transposed tangent))
        (t (error "a matrix has no Jacobian; take one of its columns, as in `m[:all 0]`"))))

(defun side-by-side (columns)
  (if (vectorp (car columns))
      (transposed (apply #'stack columns))
    (apply #'join columns)))

;; Coordinates move a point, but only turn its tangent.
(defun times-tangent (factor tangent)
  (cond ((or (numberp factor) (arrayp factor)) (* factor tangent))
        (t (* (send factor :worldrot) tangent))))

(defun number-only (base)
  (if (numberp base)
      base
    (error "to differentiate a power of a matrix, write its exponent as a whole number")))

;; The exponent n - 1 in the slope of u ** n. If n is 0, it must not be -1, since u may be 0.
(defun lowered (exponent)
  (if (zerop exponent) 1 (1- exponent)))

;;; Duals: the forms for the value and the tangent of a part. A constant has no tangent.

(defun dual (value &optional tangent) (cons value tangent))
(defun dual-value (dual) (car dual))
(defun dual-tangent (dual) (cdr dual))

(defun tangent-or-zero (dual)
  (or (dual-tangent dual) `(zero-like ,(dual-value dual))))

;; The bindings so far, last first.
(defvar *values* nil)
(defvar *tangents* nil)
;; For each name in scope its duals, innermost first.
(defvar *scopes* nil)
;; The names in scope that look special, which any function may read.
(defvar *specials* nil)
(defvar *variable* nil)
;; The form that is being differentiated, for errors and for the places of errors.
(defvar *form* nil)

(defun new-value (form)
  (let ((name (make-symbol "VALUE")))
    (push (list name form) *values*)
    name))

(defun new-tangent (form)
  (let ((name (make-symbol "TANGENT")))
    (push (list name form) *tangents*)
    name))

(defun in-scope (name)
  (car (gethash name *scopes*)))

(defmacro derivative (variable form)
  (unless (and variable (symbolp variable) (not (constantp variable)))
    (error "a derivative is taken by a variable, not by ~s" variable))
  (let ((*variable* variable)
        (*scopes* (make-hash-table :test #'eq))
        (*values* nil)
        (*tangents* nil)
        (*specials* nil)
        (direction (make-symbol "DIRECTION")))
    (let ((start (new-value variable)))
      (push (dual start direction) (gethash variable *scopes*))
      (let* ((result (differentiate form))
             (tangent (tangent-function direction *tangents* (tangent-or-zero result))))
        `(let* ,(reverse *values*)
           (along-each ,start ,tangent))))))

(defun tangent-function (direction bindings result)
  `#'(lambda (,direction) (let* ,(reverse bindings) ,result)))

(defun differentiate (form)
  (cond ((and (symbolp form) (in-scope form)))
        ((atom form) (dual form))
        ((not (symbolp (car form))) (constant form))
        (t (let ((*form* form))
             (differentiate-call form)))))

(defun differentiate-call (form)
  (let ((operator (car form)))
    (cond ((memq operator '(let let*)) (differentiate-let operator (cadr form) (cddr form)))
          ;; An inner derivative has become (along-each start #'(lambda ...)).
          ((eq operator 'along-each) (differentiate-derivative (cadr form) (cadr (caddr form))))
          ((or (eq operator 'derivative) (is-scripts-macro operator))
           (differentiate (macroexpand-1 form)))
          ((has-rule operator) (apply-rule operator (mapcar #'differentiate (cdr form))))
          (t (constant form)))))

;;; Scopes

;; What has no rule is left as it is, with the names that it uses bound around it.
(defun constant (form)
  (let (bindings)
    (dolist (name (names-in-scope form *specials*))
      (when (dual-tangent (in-scope name))
        (refuse (car form)))
      (push (list name (dual-value (in-scope name))) bindings))
    (dual (new-value (if bindings `(let ,bindings ,form) form)))))

;; Adds to NAMES each name in scope that FORM mentions.
(defun names-in-scope (form names)
  (cond ((atom form) (if (and (symbolp form) (in-scope form)) (adjoin form names) names))
        ((eq (car form) 'quote) names)
        (t (while (consp form)
             (setq names (names-in-scope (pop form) names)))
           names)))

(defun differentiate-let (operator bindings body)
  (let ((*specials* *specials*)
        (waiting nil)
        (result (dual nil)))
    (dolist (binding bindings)
      (let ((name (if (consp binding) (car binding) binding))
            (dual (differentiate (if (consp binding) (cadr binding)))))
        (if (eq operator 'let*)
            (enter name dual)
          (push (cons name dual) waiting))))
    (dolist (binding (reverse waiting))
      (enter (car binding) (cdr binding)))
    (dolist (form body)
      (unless (and (consp form) (eq (car form) 'declare))
        (setq result (differentiate form))))
    (dolist (binding bindings result)
      (pop (gethash (if (consp binding) (car binding) binding) *scopes*)))))

(defun enter (name dual)
  (push dual (gethash name *scopes*))
  (when (eql (position #\* (symbol-name name)) 0)
    (pushnew name *specials*)))

;; An inner derivative is linear in its tangents, so its tangent is made from theirs.
(defun differentiate-derivative (start function)
  (let ((x (dual-value (differentiate start)))
        (direction (caadr function))
        inner values-only with-tangents)
    (let ((*values* nil)
          (*tangents* nil))
      (setq inner (differentiate (caddr function))
            values-only *values*
            with-tangents (append *tangents* *values*)))
    (dual (new-value `(along-each ,x ,(tangent-function direction values-only (dual-value inner))))
          (when (dual-tangent inner)
            (new-tangent
             `(along-each ,x ,(tangent-function direction with-tangents (dual-tangent inner))))))))

;;; Rules

;; The slope of each function of one argument, from the argument u and the value f.
(defconstant slopes
  '((sin (cos u))
    (cos (- (sin u)))
    (tan (.+ 1 (.* f f)))
    (asin (./ 1 (sqrt (.+ 1 (- (.* u u))))))
    (acos (./ -1 (sqrt (.+ 1 (- (.* u u))))))
    (atan (./ 1 (.+ 1 (.* u u))))
    (sinh (cosh u))
    (cosh (sinh u))
    (tanh (.+ 1 (- (.* f f))))
    (asinh (./ 1 (sqrt (.+ (.* u u) 1))))
    (acosh (./ 1 (sqrt (.+ (.* u u) -1))))
    (atanh (./ 1 (.+ 1 (- (.* u u)))))
    (exp f)
    (log (./ 1 u))
    (sqrt (./ 0.5 f))
    (abs (signum u))
    (signum (zero-like u))))

;; The tangent of these is the same function of the operands' tangents.
(defconstant linear-functions
  '(.+ v+ v- join stack float-vector transposed transpose deg2rad rad2deg float number-only))
;; These are linear in each of two operands.
(defconstant products '(* .* times-tangent v. v* m* scale scale-matrix transform))

(defun has-rule (operator)
  (or (assq operator slopes)
      (memq operator linear-functions)
      (memq operator products)
      (memq operator '(+ - / ./ 1+ 1- expt aref elt slice list zero-like geo:atan2))))

(defun apply-rule (operator operands)
  (let ((first (car operands))
        (count (length operands)))
    (cond ((or (eq operator 'zero-like) (not (some #'dual-tangent operands)))
           (dual (value-of operator operands)))
          ((memq operator '(+ -)) (sum-rule operator operands))
          ((memq operator '(1+ 1-)) (dual (value-of operator operands) (dual-tangent first)))
          ((memq operator '(aref elt slice)) (element-rule operator operands))
          ((and (memq operator '(* .*)) (/= count 2)) (from-the-left operator operands))
          ((and (memq operator '(/ ./)) (> count 2)) (from-the-left operator operands))
          ((and (eq operator '/) (= count 1)) (power-rule first (dual -1)))
          ;; A further argument is a buffer for the result.
          ((and (memq operator '(v+ v-)) (> count 2)) (refuse operator))
          ((and (eq operator 'transpose) (> count 1)) (refuse operator))
          ((memq operator linear-functions)
           (dual (value-of operator operands)
                 (new-tangent (cons operator (mapcar #'tangent-or-zero operands)))))
          ((and (= count 1) (assq operator slopes)) (chain-rule operator first))
          ((= count 2) (binary-rule operator first (cadr operands)))
          (t (refuse operator)))))

(defun binary-rule (operator left right)
  (cond ((memq operator products) (product-rule operator left right))
        ((memq operator '(/ ./)) (quotient-rule left right))
        ((eq operator 'expt) (power-rule left right))
        ((memq operator '(atan geo:atan2)) (angle-rule left right))
        ((eq operator 'log)
         (apply-rule './ (list (apply-rule 'log (list left)) (apply-rule 'log (list right)))))
        (t (refuse operator))))

(defun refuse (operator)
  (error "cannot differentiate `~a`, which depends on ~a~a" operator *variable*
         (cond ((eq operator 'norm) "; write `%sqrt(v' * v)`")
               ((and (symbolp operator) (eq (symbol-package operator) *package*))
                "; a derivative looks into your macros, but not into your functions")
               (t ""))))

(defun value-of (operator operands)
  (new-value (placed-like *form* (cons operator (mapcar #'dual-value operands)))))

;; The tangent that is the sum of those TERMS that are not nil.
(defun summed (&rest terms)
  (let ((terms (remove nil terms)))
    (new-tangent (if (cdr terms) `(+ ,@terms) (car terms)))))

(defun from-the-left (operator operands)
  (reduce #'(lambda (left right) (apply-rule operator (list left right))) operands))

(defun sum-rule (operator operands)
  (let ((value (value-of operator operands))
        (first (dual-tangent (car operands)))
        (others (remove nil (mapcar #'dual-tangent (cdr operands)))))
    (dual value
          (cond ((eq operator '+) (apply #'summed first others))
                ((null (cdr operands)) (new-tangent `(- ,first)))
                ((null others) first)
                (first (new-tangent `(- ,first ,@others)))
                (t (new-tangent `(- (+ ,@others))))))))

(defun element-rule (operator operands)
  (when (some #'dual-tangent (cdr operands))
    (error "cannot differentiate the index of `~a`, which depends on ~a" operator *variable*))
  (dual (value-of operator operands)
        (new-tangent
         `(,operator ,(dual-tangent (car operands)) ,@(mapcar #'dual-value (cdr operands))))))

(defun chain-rule (operator operand)
  (let* ((value (value-of operator (list operand)))
         (template (cadr (assq operator slopes)))
         (slope (new-value (subst (dual-value operand) 'u (subst value 'f template)))))
    (dual value (new-tangent `(.* ,slope ,(dual-tangent operand))))))

(defun product-rule (operator left right)
  (let ((on-tangent (if (eq operator '*) 'times-tangent operator)))
    (dual (value-of operator (list left right))
          (summed (if (dual-tangent left) `(,operator ,(dual-tangent left) ,(dual-value right)))
                  (if (dual-tangent right)
                      `(,on-tangent ,(dual-value left) ,(dual-tangent right)))))))

;; What depends on the variable is real, so whole numbers are not divided as `/` would.
(defun quotient-rule (dividend divisor)
  (let* ((value (value-of './ (list dividend divisor)))
         (v (dual-value divisor))
         (du (dual-tangent dividend))
         (dv (dual-tangent divisor)))
    (dual value (summed (if du `(./ ,du ,v)) (if dv `(- (./ (.* ,value ,dv) ,v)))))))

(defun power-rule (base exponent)
  (let ((u (dual-value base))
        (n (dual-value exponent))
        (du (dual-tangent base))
        (dn (dual-tangent exponent)))
    (if (and (integerp n) (not dn))
        (whole-power base n)
      (let* ((value (value-of 'expt (list base exponent)))
             (n-minus-1 (if dn `(- ,n 1) `(lowered ,n)))
             (by-base (if du (new-value `(* ,n (expt (number-only ,u) ,n-minus-1)))))
             (by-exponent (if dn (new-value `(* ,value (log (number-only ,u)))))))
        (dual value (summed (if du `(* ,by-base ,du)) (if dn `(* ,by-exponent ,dn))))))))

;; By products alone, which is right for matrices too.
(defun whole-power (base n)
  (cond ((= n 0) (dual (value-of 'expt (list base (dual 0)))))
        ((= n 1) base)
        ((= n -1)
         (let ((inverse (value-of 'expt (list base (dual -1)))))
           (dual inverse (new-tangent `(- (* ,inverse ,(dual-tangent base) ,inverse))))))
        ((< n 0) (whole-power (whole-power base -1) (- n)))
        ((oddp n) (product-rule '* (whole-power base (1- n)) base))
        (t (let ((half (whole-power base (/ n 2))))
             (product-rule '* half half)))))

(defun angle-rule (rise run)
  (let* ((y (dual-value rise))
         (x (dual-value run))
         (dy (dual-tangent rise))
         (dx (dual-tangent run))
         (square (new-value `(.+ (.* ,x ,x) (.* ,y ,y)))))
    (dual (value-of 'atan (list rise run))
          (summed (if dy `(.* (./ ,x ,square) ,dy)) (if dx `(- (.* (./ ,y ,square) ,dx)))))))
