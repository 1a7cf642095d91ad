;; The pose from which to grasp an object. find-object is defined in Rust.

(defun approach (name camera clearance)
  (let ((pose (send camera :copy-worldcoords)))
    (send pose :translate (find-object name))
    (send pose :translate (float-vector 0 0 %(- clearance)))))
