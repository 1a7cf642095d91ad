;; Control and definition macros.

(export '(when unless case dolist dotimes do do* until loop return prog1 otherwise
          defvar defparameter defconstant multiple-value-bind multiple-value-setq assert
          in-package provide require *modules*))

(defmacro when (test &rest body) `(if ,test (progn ,@body)))
(defmacro unless (test &rest body) `(if (not ,test) (progn ,@body)))
(defmacro return (&optional result) `(return-from nil ,result))
(defmacro loop (&rest body) `(while t ,@body))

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
                                         ((consp keys) `(or ,@(mapcar #'(lambda (one) `(eql ,key ',one)) keys)))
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
     (,binder ,(mapcar #'(lambda (clause) (if (consp clause) (list (car clause) (cadr clause)) clause)) clauses)
       (repeat-while (not ,(car ending))
         ,@body
         ,(funcall make-steps (remove-if-not #'(lambda (clause) (and (consp clause) (cddr clause))) clauses)))
       (progn ,@(cdr ending)))))

(defmacro do (clauses ending &rest body)
  (expand-do 'let clauses ending body
             #'(lambda (stepped)
                 (let ((next (mapcar #'(lambda (clause) (list (make-symbol "NEXT") (caddr clause))) stepped)))
                   `(let ,next
                      (setq ,@(mapcan #'(lambda (clause new) (list (car clause) (car new))) stepped next)))))))

(defmacro do* (clauses ending &rest body)
  (expand-do 'let* clauses ending body
             #'(lambda (stepped)
                 `(setq ,@(mapcan #'(lambda (clause) (list (car clause) (caddr clause))) stepped)))))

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

(defmacro defvar (name &optional initial description)
  `(progn (make-special ,name)
          (unless (boundp ',name) (set ',name ,initial) ',name)))

(defmacro defparameter (name initial &optional description)
  `(progn (make-special ,name) (set ',name ,initial)))

(defmacro defconstant (name initial &optional description)
  `(set-constant ',name ,initial))

(defmacro assert (test &optional (message "") &rest arguments)
  `(if (not ,test) (assertion-failed ',test ,message ,@arguments)))

(defun assertion-failed (test message &rest arguments)
  (let ((text (apply #'format nil message arguments)))
    (error "assertion failed: ~a" (if (equal text "") (prin1-to-string test) text))))

(defmacro in-package (name)
  `(setq *package* (existing-package ,name)))

(make-special *modules*)
(setq *modules* nil)

(defun module-key (name) (intern (string name) *keyword-package*))

(defun provide (name &rest details)
  (let ((key (module-key name)))
    (unless (assoc key *modules*)
      (setq *modules* (append *modules* (list (cons key details)))))
    name))

(defun require (name &optional (file (if (stringp name) name (string-downcase name))) &rest options)
  (unless (assoc (module-key name) *modules*)
    (apply #'load file options)
    (provide name)))
