;;; The classes that euscollada's models share. Any that a script has loaded already stay, and
;;; euscollada's own may replace these later, so the slots are the same and the robot uses no more
;;; of them than those offer.

(unless (boundp 'collada-body)
  (defclass collada-body :super gl::glbody :slots (glvertices))
  (defmethod collada-body
    (:init (&key name replace-obj)
      (replace-object self (or replace-obj (make-cube 10 10 10)))
      (when name (send self :name name))
      self)
    (:change-visual (&optional (visual :convex))
      (let ((original (or (get self :original-mesh) gl::aglvertices)))
        (setf (get self :original-mesh) original)
        (unless (eq gl::aglvertices original) (send self :dissoc gl::aglvertices))
        (setq gl::aglvertices original)
        (when (memq visual '(:convex :hull :convex-hull))
          (send self :worldcoords)
          (setq gl::aglvertices (gl::make-glvertices-from-faces (send self :faces)))
          (send self :assoc gl::aglvertices))
        gl::aglvertices))))

(unless (boundp 'euscollada-robot)
  (defclass euscollada-robot :super robot-model :slots ())
  (defmethod euscollada-robot
    (:init-ending (&rest source-format)
      (send-super :init-ending)
      (send self :make-collision-model-for-links)
      ;; The joints outside the limbs join the tree of links too.
      (dolist (part (mapcar #'cdr (send self :slots)))
        (when (and (derivedp part joint) (not (memq part joint-list)))
          (send part :child-link :add-joint part)
          (send part :child-link :add-parent-link (send part :parent-link))
          (send part :parent-link :add-child-links (send part :child-link)))))
    ;; A leg without a body has no sole.
    (:make-sole-polygon (leg)
      (let ((hip (car (send self leg :links))))
        (when (and hip (collada-has-bodies hip))
          (send-super :make-sole-polygon leg))))
    (:change-visual (&optional (visual :convex))
      (dolist (part (flatten (send-all links :bodies)))
        (when (derivedp part collada-body) (send part :change-visual visual))))
    (:make-collision-model-for-links
        (&key (fat 0) (collision-func 'pqp-collision-check) ((:links chosen) links))
      (dolist (link chosen)
        (when (send link :bodies)
          (if (and (eq collision-func 'pqp-collision-check) (collada-has-pqp))
              (collada-make-pqp-model link fat)
            (send link :make-btmodel :fat fat)))))
    (:fullbody-inverse-kinematics
        (goals &rest options
               &key (stop 250) (cog-gain 2.0) additional-weight-list use-6dof-joint-leg-gain
               &allow-other-keys)
      (let ((leg-links (send self :calc-union-link-list (send self :legs :links)))
            (weights additional-weight-list))
        (send self :reset-joint-angle-limit-weight-old leg-links)
        (when use-6dof-joint-leg-gain
          (let ((root-weight #'(lambda () (collada-root-weight self leg-links))))
            (setq weights (append weights (list (list (car links) root-weight))))))
        (send-super* :fullbody-inverse-kinematics goals
                     :stop stop :cog-gain cog-gain :additional-weight-list weights options)))))

(unless (boundp 'mimic-joint-param)
  (defclass mimic-joint-param :super propertied-object :slots (joint multiplier offset))
  (defmethod mimic-joint-param
    (:init (follower &key ((:multiplier factor) 1) ((:offset shift) 0))
      (setq joint follower)
      (setq multiplier factor)
      (setq offset shift)
      self)
    (:joint (&rest message) (forward-message-to joint message))
    (:multiplier () multiplier)
    (:offset () offset))

  (defclass rotational-mimic-joint :super rotational-joint :slots (mimic-joints))
  (defmethod rotational-mimic-joint
    (:init (&rest options &key ((:mimic-joints followers)) &allow-other-keys)
      (collada-set-followers (send-super* :init options) followers))
    (:joint-angle (&rest given)
      (collada-lead mimic-joints (send-super* :joint-angle given)))
    (:calc-jacobian (&rest given)
      (send-super* :calc-jacobian given)
      (apply #'collada-add-follower-columns mimic-joints given)))

  (defclass linear-mimic-joint :super linear-joint :slots (mimic-joints))
  (defmethod linear-mimic-joint
    (:init (&rest options &key ((:mimic-joints followers)) &allow-other-keys)
      (collada-set-followers (send-super* :init options) followers))
    (:joint-angle (&rest given)
      (collada-lead mimic-joints (send-super* :joint-angle given)))
    (:calc-jacobian (&rest given)
      (send-super* :calc-jacobian given)
      (apply #'collada-add-follower-columns mimic-joints given))))
