;; Loops of calls into the library of fixtures/foreign/probe.c.

(defvar *probe* (load-foreign (unix:getenv "PROBE")))
(defforeign c-add *probe* "add" (:integer :integer) :integer)
(defforeign c-mix *probe* "mix" (:integer :double :integer :double) :float)
(defforeign c-scale-all *probe* "scale_all" (:string :integer :double) :integer)

(defun integers (count)
  (let ((sum 0))
    (dotimes (i count sum) (setq sum (c-add sum 1)))))

(defun floats (count)
  (let ((sum 0.0))
    (dotimes (i count (round sum)) (setq sum (c-mix 1 sum 2 0.5)))))

(defun vectors (count)
  (let ((point (float-vector count 0 0)))
    (dotimes (i count (round (abs (elt point 0)))) (c-scale-all point 3 -1.0))))
