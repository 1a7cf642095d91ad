;; Writes src/loader/library-names.txt. From the crate's folder:
;;   timeout 60 irteusgl tools/library-names.l </dev/null

(defun names-where (packages test)
  (let (names)
    (dolist (each packages)
      (dolist (found (remove-if-not #'symbolp (coerce ((find-package each) . intsymvector) cons)))
        (if (and (funcall test found (find-package each))
                 (not (member found '(names-where write-rows))))
            (push (symbol-name found) names))))
    names))

(defun write-rows (output heading names)
  (let ((column 0))
    (dolist (name (sort (remove-duplicates names :test #'string=) #'string<))
      (when (or (= column 0) (> (+ column (length name)) 118))
        (format output (if (= column 0) "~a:" "~%~a:") heading)
        (setq column (length heading)))
      (format output " ~a" name)
      (incf column (1+ (length name))))
    (terpri output)))

(with-open-file (output "src/loader/library-names.txt" :direction :output)
  (format output "Made by tools/library-names.l from EusLisp ~a and jskeus.~%"
          (car lisp-implementation-version))
  (dolist (each '("LISP" "GEOMETRY" "UNIX" "SYSTEM" "IMAGE"))
    (write-rows output each
                (names-where (list each) #'(lambda (found home)
                                             (and (eq (symbol-package found) home)
                                                  (send home :find-external found))))))
  (let ((homes '("USER" "GEOMETRY" "IMAGE")))
    (write-rows output "functions" (names-where homes #'(lambda (found home) (fboundp found))))
    (write-rows output "variables"
                (set-difference (names-where homes #'(lambda (found home) (boundp found)))
                                '("OUTPUT" "HOMES" "EACH" "NAMES" "FOUND" "HOME" "PACKAGES" "TEST")
                                :test #'string=)))
  (write-rows output "selectors"
              (mapcar #'(lambda (method) (symbol-name (car method)))
                      (append (coordinates . methods)
                              (cascaded-coords . methods)
                              (float-vector . methods))))
  (write-rows output "modules" (mapcar #'(lambda (module) (symbol-name (car module))) *modules*)))

(exit 0)
