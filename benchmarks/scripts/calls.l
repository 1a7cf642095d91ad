;; Function calls: plain recursion, optional and keyword arguments, closures and messages.

(defun fib (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(defun tak (x y z)
  (if (< y x) (tak (tak (1- x) y z) (tak (1- y) z x) (tak (1- z) x y)) z))

(defun clamp (x &key (lower 0) (upper 100)) (max lower (min upper x)))

(defclass counter :slots (total))
(defmethod counter
  (:init () (setq total 0) self)
  (:add (&optional (amount 1)) (setq total (+ total amount))))

(defun tally (rounds)
  (let* ((counter (instance counter :init))
         (add #'(lambda (amount) (send counter :add amount)))
         (i 0))
    (while (< i rounds)
      (funcall add (clamp i :upper 10))
      (setq i (1+ i)))
    (send counter :add)))

(format t "~d ~d ~d~%" (fib 31) (tak 24 16 8) (tally 500000))
