;; setf, and the macros that read and write a place while evaluating its parts once.

(export '(setf defsetf incf decf push pop pushnew))

;; The form that stores NEW in (OPERATOR . PARTS), or nil if OPERATOR names no place.
(defun store-form (operator parts new)
  (let ((target (car parts)))
    (case operator
      ((aref bit sbit) `(aset ,@parts ,new))
      ((elt svref char schar) `(setelt ,@parts ,new))
      ((car first) `(rplaca2 ,target ,new))
      ((cdr rest) `(rplacd2 ,target ,new))
      ((second third fourth fifth sixth seventh eighth ninth tenth)
       (let ((index (position operator
                              '(first second third fourth fifth sixth seventh eighth ninth tenth))))
         `(rplaca2 (nthcdr ,index ,target) ,new)))
      (the (assignment-form (expand-place (cadr parts)) new))
      (slot `(setslot ,@parts ,new))
      (fill-pointer `(set-slot-value ,target 'fill-pointer ,new))
      (symbol-plist `(set-slot-value ,target 'plist ,new))
      (nth `(rplaca2 (nthcdr ,@parts) ,new))
      (gethash `(sethash ,@parts ,new))
      (get `(put ,target ,(cadr parts) ,new))
      (subseq `(set-subsequence ,new ,@parts))
      (matrix-row `(set-matrix-row ,@parts ,new))
      (matrix-column `(set-matrix-column ,@parts ,new))
      (symbol-value `(set ,target ,new))
      ((symbol-function macro-function) `(setfunc ,target ,new))
      (readtable-case `(set-readtable-case ,target ,new))
      (readtable-plist `(set-readtable-plist ,target ,new))
      ((readtable-syntax readtable-macro readtable-dispatch-macro)
       `(replace (,operator ,target) ,new))
      (t (and (symbolp operator) (defined-store-form operator parts new))))))

(defun defined-store-form (operator parts new)
  (note-place operator)
  (let ((slot-name (get operator 'accessed-slot))
        (updater (get operator 'setf-update-fn))
        (expander (get operator 'setf-lambda))
        (steps (list-steps operator)))
    (cond (updater `(,updater ,@parts ,new))
          (expander
           (apply `(lambda (,@(cadr expander) ,@(car expander)) ,@(cddr expander)) new parts))
          (slot-name `(setq (,(car parts) . ,slot-name) ,new))
          (steps (store-form (car steps) (list (reduce #'(lambda (form step) (list step form))
                                                       (cons (car parts) (reverse (cdr steps)))))
                             new)))))

;; (car cdr cdr) for caddr, and nil for a name of another kind.
(defun list-steps (operator)
  (let ((letters (symbol-name operator)))
    (if (and (< 3 (length letters) 8)
             (equal (string-trim "AD" (subseq letters 1)) "R")
             (eql (elt letters 0) #\C))
        (map cons
             #'(lambda (letter) (if (eql letter #\A) 'car 'cdr))
             (subseq letters 1 (1- (length letters)))))))

;; (defsetf access update), or (defsetf access (parameter ...) (new) form ...) with forms that make
;; the expansion.
(defmacro defsetf (access &rest definition)
  (let ((is-short (and (car definition) (symbolp (car definition)))))
    `(progn (put ',access 'setf-update-fn ',(if is-short (car definition)))
            (put ',access 'setf-lambda ',(unless is-short definition))
            (note-new-place ',access)
            ',access)))

(defun set-subsequence (new target start &optional end)
  (replace target new :start1 start :end1 end)
  new)

(defun set-matrix-row (target row new)
  (dotimes (index (min (length new) (array-dimension target 1)) target)
    (aset target row index (elt new index))))

(defun set-matrix-column (target column new)
  (dotimes (index (min (length new) (array-dimension target 0)) target)
    (aset target index column (elt new index))))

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
               (let ((new (make-symbol "PART")))
                 (setq temporaries (cons (list new part) temporaries))
                 new))))
      (setq place (expand-place place))
      (let ((form (funcall make-form
                           (cond ((atom place) place)
                                 ((variable-place-p place) (cons (stable (car place)) (cdr place)))
                                 (t (cons (car place) (mapcar #'stable (cdr place))))))))
        (if temporaries `(let* ,(nreverse temporaries) ,form) form)))))

(defmacro incf (place &optional amount)
  (with-stable-place place
    #'(lambda (place) (assignment-form place (if amount `(+ ,place ,amount) `(1+ ,place))))))

(defmacro decf (place &optional amount)
  (with-stable-place place
    #'(lambda (place) (assignment-form place (if amount `(- ,place ,amount) `(1- ,place))))))

(defmacro push (item place)
  (with-stable-place place #'(lambda (place) (assignment-form place `(cons ,item ,place)))))

(defmacro pop (place)
  (with-stable-place place
    #'(lambda (place) `(prog1 (car ,place) ,(assignment-form place `(cdr ,place))))))

;; Its value is nil, as in EusLisp.
(defmacro pushnew (item place &rest options)
  (let ((new (make-symbol "ITEM")))
    `(let ((,new ,item))
       ,(with-stable-place place
          #'(lambda (place)
              `(if (not (member ,new ,place ,@options))
                   ,(assignment-form place `(cons ,new ,place)))))
       nil)))
