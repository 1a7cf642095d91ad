;;; Making the parts. A pose is a position and the rows of a rotation.

;; The matrix shares the numbers.
(defun collada-rows (numbers)
  (let ((rows (make-matrix 1 3)))
    (setq (rows . entity) numbers)
    (setq (rows . dim0) (/ (length numbers) 3))
    rows))

(defun collada-coords (pose)
  (make-coords :pos (copy-seq (car pose)) :rot (collada-rows (copy-seq (cadr pose)))))

;; This file has them in hundredths of a millimetre.
(defun collada-corners (steps) (collada-rows (scale 0.01 steps)))

(defun collada-material (color)
  (list (list :ambient (copy-seq color)) (list :diffuse (copy-seq color))))

;; Only OpenGL needs normals; eusread's viewer makes its own.
(unless (boundp 'collada-mesh)
  (defclass collada-mesh :super gl::glvertices)
  (defmethod collada-mesh
    (:draw (&rest given)
      #-:eusread (send self :calc-normals)
      (send-super* :draw given))))

(defun collada-make-body (name shape looks)
  (let ((made (instance collada-body :init :replace-obj shape :name name)))
    (setq (made . geo::manager) made)
    (setq (made . gl::aglvertices) looks)
    (setq (made . glvertices) looks)
    (send made :assoc looks)
    made))

(defun collada-cylinder (radius height)
  (let ((solid (make-cylinder radius height :segments 24)))
    (send solid :translate-vertices (float-vector 0 0 (* -0.5 height)))
    solid))

(defun collada-solid-body (name solid color pose)
  (let* ((looks (gl::make-glvertices-from-faceset solid :material (collada-material color)))
         (made (collada-make-body name solid looks)))
    (send made :transform (collada-coords pose))
    made))

(defun collada-hull (steps indices)
  (let* ((rows (collada-corners steps))
         (corners (instantiate vector (array-dimension rows 0)))
         (sides nil))
    (dotimes (index (length corners))
      (setf (elt corners index) (matrix-row rows index)))
    (do ((start 0 (+ start 3))) ((>= start (length indices)))
      (let ((outline (map cons #'(lambda (index) (elt corners index))
                          (subseq indices start (+ start 3)))))
        (push (instance face :init :vertices outline) sides)))
    (instance faceset :init :faces sides :vertices (coerce corners cons)
              :edges (flatten (send-all sides :edges)))))

;; Each part is a colour, corners and indices.
(defun collada-mesh-body (name hull-steps hull-indices parts)
  (let ((meshes (mapcar #'(lambda (part)
                            (list (list :type :triangles)
                                  (list :material (collada-material (car part)))
                                  (list :vertices (collada-corners (cadr part)))
                                  (list :indices (copy-seq (caddr part)))))
                        parts)))
    (collada-make-body name (collada-hull hull-steps hull-indices)
                       (instance collada-mesh :init meshes))))

(defun collada-link (name pose mass center inertia parts)
  (dolist (part (cdr parts)) (send (car parts) :assoc part))
  (let ((link (instance bodyset-link :init (make-cascoords) :name name :bodies parts :weight mass
                        :centroid (copy-seq center)
                        :inertia-tensor (collada-rows (copy-seq inertia)))))
    (send link :transform (collada-coords pose))
    (send link :worldcoords)
    link))

(defun collada-frame (name link pose)
  (let ((frame (make-cascoords :name name :coords (send link :copy-worldcoords))))
    (send frame :transform (collada-coords pose))
    (send link :assoc frame)
    frame))

(defun collada-root-link (limb)
  (let ((root (car limb)))
    (while (memq (send root :parent) limb) (setq root (send root :parent)))
    root))

(defun collada-has-bodies (part)
  (and (derivedp part bodyset-link)
       (or (send part :bodies) (some #'collada-has-bodies (send part :descendants)))))

;; Debian's irteus lacks it. An irteus that does not tell is older than the choice, and has it.
(defun collada-has-pqp ()
  (or (not (boundp '*collision-algorithm-pqp*)) (symbol-value '*collision-algorithm-pqp*)))

;; Of the meshes themselves, where irteus would take their hulls.
(defun collada-make-pqp-model (link fat)
  (let ((whole (instance gl::glvertices :init nil)))
    (send whole :transform (send link :worldcoords))
    (dolist (part (send link :bodies))
      (send part :worldcoords)
      (let* ((looks (if (derivedp part gl::glbody)
                        (send part :glvertices)
                      (gl::make-glvertices-from-faces (send part :faces))))
             (moved (send looks :set-offset (send whole :transformation looks) :create t)))
        (setq (whole . gl::mesh-list) (append (whole . gl::mesh-list) (moved . gl::mesh-list)))))
    (setf (get link :pqpmodel) (send whole :make-pqpmodel :fat fat))))

;;; Moving

;; A subclass may have the pose where the config has none.
(defun collada-take-first-pose (robot)
  (when (find-method robot :reset-pose) (send robot :reset-pose)))

(defun collada-take-pose (robot limbs angles)
  (dolist (limb (if (listp limbs) limbs (list limbs)))
    (if (assoc limb angles)
        (send robot limb :angle-vector (cadr (assoc limb angles)))
      (warn "the pose has no limb ~s~%" limb)))
  (send robot :angle-vector))

;; The root moves no more freely than the leg's joint that is nearest to a limit.
(defun collada-root-weight (robot leg-links)
  (let ((weights (send robot :calc-inverse-kinematics-weight-from-link-list leg-links
                       :union-link-list leg-links)))
    (fill (instantiate float-vector 6) (apply #'min (coerce weights cons)))))

;; An offset, in metres or radians, moves the follower's zero and is no part of its angle.
(defun collada-set-followers (leader followers)
  (dolist (follower followers)
    (let* ((mover (send follower :joint))
           (link (send mover :child-link))
           (offset (send follower :offset)))
      (if (derivedp mover linear-joint)
          (send link :translate (scale (* 1000 offset) (mover . axis)))
        (send link :rotate offset (mover . axis)))
      (setq (mover . default-coords) (send link :copy-coords))))
  (setq (leader . mimic-joints) followers)
  leader)

(defun collada-lead (followers angle)
  (dolist (follower followers)
    (send follower :joint :joint-angle (* (send follower :multiplier) angle)))
  angle)

;; After `followers` come the arguments of the leader's :calc-jacobian.
(defun collada-add-follower-columns
    (followers jacobian row column leader direction child zero &rest shared)
  (dolist (follower followers)
    (let* ((mover (send follower :joint))
           (own (make-matrix (array-dimension jacobian 0) (array-dimension jacobian 1)))
           (own-zero (send (send mover :parent-link :copy-worldcoords)
                           :transform (mover . default-coords))))
      (send* mover :calc-jacobian own row column
             mover (mover . axis) (send mover :child-link) own-zero shared)
      (m+ jacobian (scale-matrix (send follower :multiplier) own) jacobian)))
  jacobian)
