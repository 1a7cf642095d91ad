;; setf, and the macros that read and write a place while evaluating its parts once.

(export '(setf incf decf push pop pushnew))

;; The form that stores NEW in (OPERATOR . PARTS), or nil if OPERATOR names no place.
(defun store-form (operator parts new)
  (let ((target (car parts)))
    (case operator
      (aref `(aset ,@parts ,new))
      ((elt svref char) `(setelt ,@parts ,new))
      ((car first) `(set-car ,target ,new))
      ((cdr rest) `(set-cdr ,target ,new))
      (caar `(set-car (car ,target) ,new))
      (cdar `(set-cdr (car ,target) ,new))
      (cadar `(set-car (cdar ,target) ,new))
      ((cadr second) `(set-car (cdr ,target) ,new))
      (cddr `(set-cdr (cdr ,target) ,new))
      ((caddr third) `(set-car (cddr ,target) ,new))
      ((cadddr fourth) `(set-car (cdddr ,target) ,new))
      (fifth `(set-car (nthcdr 4 ,target) ,new))
      (sixth `(set-car (nthcdr 5 ,target) ,new))
      (nth `(set-car (nthcdr ,@parts) ,new))
      (gethash `(sethash ,@parts ,new))
      (get `(put ,@parts ,new))
      (subseq `(set-subsequence ,new ,@parts))
      (matrix-row `(set-matrix-row ,@parts ,new))
      (matrix-column `(set-matrix-column ,@parts ,new))
      (symbol-value `(set ,target ,new))
      (symbol-function `(set-symbol-function ,target ,new))
      (readtable-case `(set-readtable-case ,target ,new))
      (t (let ((slot-name (and (symbolp operator) (get operator 'accessed-slot))))
           (and slot-name `(set-slot-value ,target ',slot-name ,new)))))))

(defun set-subsequence (new target start &optional end)
  (replace target new :start1 start :end1 end)
  new)

(defun set-matrix-row (target row new)
  (dotimes (index (length new) new) (aset target row index (elt new index))))

(defun set-matrix-column (target column new)
  (dotimes (index (length new) new) (aset target index column (elt new index))))

;; Besides a variable, setq takes (object . slot).
(defun variable-place-p (place)
  (or (atom place) (and (cdr place) (symbolp (cdr place)))))

(defun expand-place (place)
  (if (or (variable-place-p place) (store-form (car place) (cdr place) nil))
      place
    (let ((expansion (macroexpand-1 place)))
      (if (eq expansion place) (error "~s is not a place that can be set" place))
      (expand-place expansion))))

(defun assignment-form (place new)
  (if (variable-place-p place)
      `(setq ,place ,new)
    (store-form (car place) (cdr place) new)))

(defmacro setf (&rest pairs)
  (if (oddp (length pairs)) (error "setf needs a value for each place"))
  (let (forms)
    (while pairs
      (setq forms (cons (assignment-form (expand-place (car pairs)) (cadr pairs)) forms)
            pairs (cddr pairs)))
    (if (cdr forms) `(progn ,@(nreverse forms)) (car forms))))

;; Calls MAKE-FORM with a place whose parts can be evaluated again and again.
(defun with-stable-place (place make-form)
  (let (temporaries)
    (flet ((stable (part)
             (if (atom part)
                 part
               (caar (setq temporaries (cons (list (make-symbol "PART") part) temporaries))))))
      (setq place (expand-place place))
      (let ((form (funcall make-form
                           (cond ((atom place) place)
                                 ((variable-place-p place) (cons (stable (car place)) (cdr place)))
                                 (t (cons (car place) (mapcar #'stable (cdr place))))))))
        (if temporaries `(let* ,(nreverse temporaries) ,form) form)))))

(defmacro incf (place &optional amount)
  (with-stable-place place #'(lambda (place) (assignment-form place (if amount `(+ ,place ,amount) `(1+ ,place))))))

(defmacro decf (place &optional amount)
  (with-stable-place place #'(lambda (place) (assignment-form place (if amount `(- ,place ,amount) `(1- ,place))))))

(defmacro push (item place)
  (with-stable-place place #'(lambda (place) (assignment-form place `(cons ,item ,place)))))

(defmacro pop (place)
  (with-stable-place place #'(lambda (place) `(prog1 (car ,place) ,(assignment-form place `(cdr ,place))))))

;; Its value is nil, as in EusLisp.
(defmacro pushnew (item place &rest options)
  (let ((new (make-symbol "ITEM")))
    `(let ((,new ,item))
       ,(with-stable-place place
          #'(lambda (place)
              `(if (not (member ,new ,place ,@options)) ,(assignment-form place `(cons ,new ,place)))))
       nil)))
