;; Further functions on strings.

(export '(true-string null-string-p nstring-upcase nstring-downcase stringeq stringequal
          digits-string))

(defun true-string (thing) (if (symbolp thing) (symbol-name thing) thing))
(defun null-string-p (thing) (equal "" thing))
(defun nstring-upcase (text &rest bounds) (replace text (apply #'string-upcase text bounds)))
(defun nstring-downcase (text &rest bounds) (replace text (apply #'string-downcase text bounds)))

(defun stringeq (left right &optional start1 end1 start2 end2)
  (string= left right :start1 start1 :end1 end1 :start2 start2 :end2 end2))

(defun stringequal (left right &optional start1 end1 start2 end2)
  (string-equal left right :start1 start1 :end1 end1 :start2 start2 :end2 end2))

;; The last COUNT decimal digits.
(defun digits-string (number count &optional base)
  (format nil "~0,vd" count (mod number (expt 10 (max count 1)))))

(defmethod string
  (:get (offset kind) (sys:peek self offset kind))
  (:set (numbers offset kind)
    (dolist (number (if (numberp numbers)
                        (list numbers)
                      (mapcan #'(lambda (part)
                                  (map cons #'round (if (numberp part) (list part) part)))
                              (flatten numbers)))
                    numbers)
      (sys:poke number self offset kind)
      (incf offset (byte-size kind)))))
