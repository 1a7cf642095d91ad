;;; An `assert` that keeps the values which its test was called with.

(in-package "EUSREAD-TEST")

;; They are not gensyms, so that an expansion is the same each time and is compiled only once.
(defparameter *variables* '(value-1 value-2 value-3 value-4 value-5 value-6))

(defun negationp (form)
  (and (consp form) (member (car form) '(not null)) (= (length form) 2)))

(defun plain-call-p (form)
  (and (consp form)
       (symbolp (car form))
       (fboundp (car form))
       (not (macro-function (car form)))
       (not (special-form-p (car form)))
       (<= (length (cdr form)) (length *variables*))))

(defun literalp (form)
  (cond ((consp form) (member (car form) '(quote function)))
        ((symbolp form) (or (keywordp form) (member form '(t nil))))
        (t t)))

(defun expand-assertion (test message)
  (let* ((negated (and (negationp test) (plain-call-p (cadr test))))
         (call (if negated (cadr test) test))
         (variables *variables*)
         bindings arguments shown)
    (when (plain-call-p call)
      (dolist (argument (cdr call))
        (if (literalp argument)
            (push argument arguments)
            (let ((variable (pop variables)))
              (push (list variable argument) bindings)
              (push variable arguments)
              (setq shown (append shown (list (list 'quote argument) variable))))))
      (setq call (cons (car call) (reverse arguments))))
    `(let ,(reverse bindings)
       (if ,(if negated call (list 'not call))
           (fail-assertion ',test ,message ,@shown)))))

(defun replace-assert ()
  (defmacro assert (test &optional (message "") &rest arguments)
    (expand-assertion test `(format nil ,message ,@arguments))))
