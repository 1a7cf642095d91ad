;; 3x3 matrices: forward kinematics of a chain, with new results, with buffers, and by elements.

(defun trace3 (m) (+ (aref m 0 0) (aref m 1 1) (aref m 2 2)))

(defun chain (steps)
  (let ((joint (rpy-matrix 0.01 0.02 0.03)) (link (float-vector 1 0 0))
        (pose (unit-matrix 3)) (back (unit-matrix 3)) (tip (float-vector 0 0 0)) (traces 0.0) (i 0))
    (while (< i steps)
      (setq pose (m* pose joint))
      (setq tip (v+ tip (transform pose link)))
      (m* (transpose joint) back back)
      (setq traces (+ traces (trace3 pose)))
      (setq i (1+ i)))
    (format t "~0,1f ~0,3f ~0,3f~%" (norm tip) (/ traces steps) (trace3 (m* pose back)))))

(chain 1000000)
