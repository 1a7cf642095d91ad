;; Control and definition macros.

(export '(when unless case ecase classcase dolist dotimes do do* until loop return prog prog* prog1
          psetq otherwise defvar defparameter defconstant deflocal multiple-value-bind
          multiple-value-setq assert in-package inc dec alias proclaim))

(defmacro when (test &rest body) `(if ,test (progn ,@body)))
(defmacro unless (test &rest body) `(if (not ,test) (progn ,@body)))
(defmacro return (&optional result) `(return-from nil ,result))
;; In the bodies of loop and do, a bare symbol is a tag.
(defun tagged (body) (if (find-if #'symbolp body) `((tagbody ,@body)) body))

(defmacro loop (&rest body) `(while t ,@(tagged body)))

(defmacro prog1 (form &rest body)
  (let ((result (make-symbol "RESULT")))
    `(let ((,result ,form)) ,@body ,result)))

(defmacro until (test &rest body) `(while (not ,test) ,@body))

(defmacro case (form &rest clauses)
  (let ((key (make-symbol "KEY")))
    `(let ((,key ,form))
       (cond ,@(mapcar #'(lambda (clause)
                           (let ((keys (car clause)))
                             (list (cond ((memq keys '(t otherwise)) t)
                                         ((consp keys)
                                          `(or ,@(mapcar #'(lambda (one) `(eql ,key ',one)) keys)))
                                         (t `(eql ,key ',keys)))
                                   `(progn ,@(cdr clause)))))
                       clauses)))))

;; As in EusLisp, return leaves only the while, so the value is always that of the result form.
(defmacro dolist (header &rest body)
  (let ((remaining (make-symbol "REST")) (variable (car header)))
    `(let ((,remaining ,(cadr header)) ,variable)
       (while ,remaining
         (setq ,variable (car ,remaining) ,remaining (cdr ,remaining))
         ,@body)
       ,(caddr header))))

(defmacro dotimes (header &rest body)
  (let ((limit (make-symbol "COUNT")) (variable (car header)))
    `(let ((,limit ,(cadr header)) (,variable 0))
       (while (< ,variable ,limit)
         ,@body
         (setq ,variable (1+ ,variable)))
       ,(caddr header))))

(defun expand-do (binder clauses ending body make-steps)
  `(block nil
     (,binder ,(mapcar #'(lambda (clause)
                           (if (consp clause) (list (car clause) (cadr clause)) clause))
                       clauses)
       (repeat-while (not ,(car ending))
         ,@(tagged body)
         ,(funcall make-steps
                   (remove-if-not #'(lambda (clause) (and (consp clause) (cddr clause))) clauses)))
       (progn ,@(cdr ending)))))

(defmacro do (clauses ending &rest body)
  (expand-do 'let clauses ending body
             #'(lambda (stepped)
                 (let ((next (mapcar #'(lambda (clause) (list (make-symbol "NEXT") (caddr clause)))
                                     stepped)))
                   `(let ,next
                      (setq ,@(mapcan #'(lambda (clause new) (list (car clause) (car new)))
                                      stepped
                                      next)))))))

(defmacro do* (clauses ending &rest body)
  (expand-do 'let* clauses ending body
             #'(lambda (stepped)
                 `(setq ,@(mapcan #'(lambda (clause) (list (car clause) (caddr clause)))
                                  stepped)))))

(defun numbered-elements (variables source)
  (let ((index -1))
    (mapcar #'(lambda (variable) `(,variable (nth ,(setq index (1+ index)) ,source))) variables)))

(defmacro multiple-value-bind (variables form &rest body)
  (let ((all (make-symbol "VALUES")))
    `(let ((,all ,form))
       (let ,(numbered-elements variables all) ,@body))))

(defmacro multiple-value-setq (variables form)
  (let ((all (make-symbol "VALUES")))
    `(let ((,all ,form))
       (setq ,@(apply #'append (numbered-elements variables all))))))

(defmacro ecase (form &rest clauses) `(case ,form ,@clauses))

(defmacro classcase (form &rest clauses)
  (let ((thing (make-symbol "THING")))
    (flet ((test (kind) (if (memq kind '(t otherwise)) t `(derivedp ,thing ,kind))))
      `(let ((,thing ,form))
         (cond ,@(mapcar
                  #'(lambda (clause)
                      `((or ,@(mapcar #'test (flatten (car clause)))) (progn ,@(cdr clause))))
                  clauses))))))

(defmacro prog (variables &rest body) `(block nil (let ,variables (tagbody ,@body))))
(defmacro prog* (variables &rest body) `(block nil (let* ,variables (tagbody ,@body))))

(defmacro psetq (&rest pairs)
  (if pairs
      (let ((new (make-symbol "NEW")))
        `(let ((,new ,(cadr pairs))) (psetq ,@(cddr pairs)) (setq ,(car pairs) ,new) nil))))

(defmacro inc (variable &optional (amount 1)) `(setq ,variable (+ ,variable ,amount)))
(defmacro dec (variable &optional (amount 1)) `(setq ,variable (- ,variable ,amount)))

(defun describe-variable (name description)
  (if description (put name :variable-documentation description)))

(defmacro defvar (name &optional initial description)
  `(progn (make-special ,name)
          (unless (has-value ',name)
            (set ',name ,initial)
            (describe-variable ',name ,description)
            ',name)))

(defmacro defparameter (name initial &optional description)
  `(progn (make-special ,name) (describe-variable ',name ,description) (set ',name ,initial)))

(defmacro deflocal (name &optional initial description)
  `(progn (defparameter ,name ,initial ,description) (make-thread-local ',name)))

(defmacro defconstant (name initial &optional description)
  (if description
      `(progn (describe-variable ',name ,description) (set-constant ',name ,initial))
    `(set-constant ',name ,initial)))

(defun proclaim (&rest declarations)
  (dolist (declaration declarations)
    (if (eq (car declaration) 'special)
        (dolist (name (cdr declaration)) (eval `(make-special ,name))))))

(defun alias (new old) (setfunc new (symbol-function old)))

(defmacro assert (test &optional (message "") &rest arguments)
  `(if (not ,test) (assertion-failed ',test ,message ,@arguments)))

(defun assertion-failed (test message &rest arguments)
  (let ((text (apply #'format nil message arguments)))
    (error "assertion failed: ~a" (if (equal text "") (prin1-to-string test) text))))

(defmacro in-package (name)
  `(setq *package* (existing-package ,name)))
