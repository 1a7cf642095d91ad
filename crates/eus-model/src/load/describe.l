;; Describes shapes and models as lists of numbers and strings, in world coordinates.
;; The types in shapes.rs, joints.rs and tree.rs say what each list holds.

(unless (find-package "EUS-MODEL") (make-package "EUS-MODEL"))
(in-package "EUS-MODEL")

(defun has (thing selector) (find-method thing selector))
(defun framep (thing) (derivedp thing geo::coordinates))
(defun number-or (value default) (if (numberp value) value default))

(defun as-text (name)
  (cond ((null name) "")
        ((symbolp name) (string-downcase name))
        (t (format nil "~a" name))))

(defun name-of (thing) (as-text (if (has thing :name) (send thing :name))))

(defun pose (frame)
  (let ((world (send frame :worldcoords)))
    (list (send world :worldrot) (send world :worldpos))))

;;; Shapes

(defvar *images* nil)

(defun image-index (image)
  (when image
    (unless (memq image *images*) (setq *images* (append *images* (list image))))
    (position image *images*)))

(defun describe-image (image)
  (list (send image :width) (send image :height) (send image :entity)))

(defun take-images ()
  (prog1 (mapcar #'describe-image *images*)
    (setq *images* nil)))

(defun color (given) (if given (coerce (gl::find-color given) cons)))

(defun corners (loop) (mapcar #'(lambda (edge) (send edge :pvertex loop)) (send loop :edges)))

;; The table hashes edges by their corners, which have moved since it was filled.
(defun face-uvs (face)
  (let (places)
    (maphash #'(lambda (edge place) (push (cons edge place) places)) (get face :gl-texturecoords))
    (mapcar #'(lambda (edge) (coerce (cdr (assq edge places)) cons)) (send face :edges))))

(defun describe-face (face)
  (let ((image (if (get face :gl-texturecoords) (get face :gl-textureimage)))
        (holes (if (has face :holes) (send face :holes))))
    (list (send face :normal)
          (cons (corners face) (mapcar #'(lambda (hole) (cdr (send hole :vertices))) holes))
          (image-index image)
          (if image (face-uvs face)))))

(defun describe-mesh (owner mesh)
  (flet ((item (key items) (cadr (assoc key items)))
         (numbers (array)
           (if array (coerce (if (vectorp array) array (array-entity array)) float-vector))))
    (let* ((material (item :material mesh))
           (tint (color (or (get owner :face-color)
                            (item :diffuse material)
                            (item :color material)
                            (item :ambient material)
                            (float-vector 1 1 1))))
           (opacity (or (get owner :transparent) (item :opacity material))))
      (list (pose owner)
            (append (subseq tint 0 3) (list (number-or opacity 1)))
            (as-text (or (item :type mesh) :triangles))
            (numbers (item :vertices mesh))
            (numbers (item :normals mesh))
            (numbers (item :texcoords mesh))
            (coerce (item :indices mesh) cons)
            (image-index (if (item :texcoords mesh) (item :teximage material)))))))

;; Converted models have their own classes of body, which draw a mesh from a slot.
(defun mesh-owner (body)
  (cond ((derivedp body gl::glvertices) body)
        ((and (derivedp body geo::faceset) (has body :draw))
         (cdr (find-if #'(lambda (slot) (derivedp (cdr slot) gl::glvertices))
                       (send body :slots))))))

(defun faces-of (body)
  (cond ((derivedp body geo::faceset) (send body :faces))
        ((derivedp body geo::face) (list body))))

(defun describe-shape (body &optional (owner (mesh-owner body)))
  (if (framep body) (send body :worldcoords))
  (list (color (get body :face-color))
        (unless owner (mapcar #'describe-face (faces-of body)))
        (when owner
          (mapcar #'(lambda (mesh) (describe-mesh owner mesh))
                  (gl::glvertices-mesh-list owner)))))

(defun bodies-of (thing)
  (cond ((listp thing) (mapcan #'bodies-of thing))
        ((or (mesh-owner thing) (faces-of thing)) (list thing))
        ((has thing :bodies) (bodies-of (send thing :bodies)))))

;;; Models

(defun members-of (thing)
  (cond ((listp thing) (mapcan #'members-of thing))
        ((derivedp thing user::scene-model) (cons thing (members-of (send thing :objects))))
        (t (list thing))))

(defun parent-of (thing) (if (derivedp thing geo::cascaded-coords) (send thing :parent)))

;; The index of the nearest node that THING is, or hangs from.
(defun carrier (thing indices)
  (while (and thing (null (gethash thing indices))) (setq thing (parent-of thing)))
  (if thing (gethash thing indices) 0))

(defun joints-of (member) (if (has member :joint-list) (send member :joint-list)))

(defun slot-name (slot) (as-text (car slot)))

;; The pose that the joint's link has when the joint is at zero.
(defun pose-at-zero (joint)
  (let ((parent (parent-of (send joint :child-link)))
        (zero (send (user::joint-default-coords joint) :copy-coords)))
    (pose (if parent (send (send parent :copy-worldcoords) :transform zero) zero))))

;; An axis may be a keyword such as :-y, so it is found by turning about it.
(defun rotation-axis-vector (axis)
  (let ((turned (send (geo::make-coords) :rotate 1.0 axis)))
    (cadr (geo::rotation-angle (send turned :worldrot)))))

(defun kind-and-axis (joint)
  (let ((axis (cdr (find "axis" (send joint :slots) :key #'slot-name :test #'string=))))
    (cond ((derivedp joint user::rotational-joint) (list "turn" (rotation-axis-vector axis)))
          ((derivedp joint user::linear-joint) (list "slide" axis))
          ((derivedp joint user::wheel-joint) (list "wheel" nil))
          ((derivedp joint user::omniwheel-joint) (list "omniwheel" nil))
          ((derivedp joint user::sphere-joint) (list "sphere" nil))
          ((derivedp joint user::6dof-joint) (list "free" nil))
          (t (list (name-of (class joint)) nil)))))

(defun describe-joint (joint name indices)
  (flet ((numbers (value) (if (numberp value) (list value) (coerce value cons))))
    (list name
          (gethash (send joint :child-link) indices)
          (pose-at-zero joint)
          (kind-and-axis joint)
          (list (numbers (user::joint-min-angle joint))
                (numbers (user::joint-max-angle joint))
                (numbers (send joint :joint-angle)))
          (list (numbers (send joint :max-joint-velocity))
                (numbers (send joint :max-joint-torque)))
          (user::joint-joint-min-max-table joint))))

(defun is-bookkeeping (slot)
  (member (slot-name slot) '("parent" "descendants" "worldcoords" "manager" "plist")
          :test #'string=))

;; Calls VISIT with each frame that a slot of MEMBER holds, and a name for it.
(defun visit-frames (member visit)
  (let ((slots (remove-if #'is-bookkeeping (send member :slots))))
    (dolist (slot slots)
      (if (framep (cdr slot)) (funcall visit (cdr slot) (slot-name slot))))
    ;; Then the frames in lists, which may be dotted.
    (dolist (slot slots)
      (do ((rest (cdr slot) (cdr rest))) ((atom rest))
        (let ((frame (car rest)))
          (when (framep frame)
            (funcall visit frame (if (send frame :name) (name-of frame) (slot-name slot)))))))))

(defun describe-mass (link)
  (when (and (derivedp link user::bodyset-link) (numberp (send link :weight)))
    (list (send link :weight) (user::bodyset-link-acentroid link) (send link :inertia-tensor))))

;; In a scene, a name starts with that of its object.
(defun prefixed-name (model member name)
  (if (or (eq member model) (string= name ""))
      name
    (format nil "~a/~a" (name-of member) name)))

;; Numbers what becomes a link, in INDICES. Gives each such node with its name and its mass.
(defun collect-nodes (model members indices)
  (let* ((joints (mapcan #'(lambda (member) (copy-list (joints-of member))) members))
         (moved-links (send-all joints :child-link))
         (is-only-root (not (or (derivedp model user::bodyset-link) (memq model moved-links))))
         (count 0)
         nodes)
    (flet ((add-node (node name mass)
             (unless (gethash node indices)
               (setf (gethash node indices) (incf count))
               (push (list node name mass) nodes))))
      (dolist (member members)
        (cond ((and (eq member model) is-only-root)
               (setf (gethash model indices) 0))
              ((or (bodies-of member) (joints-of member))
               (add-node member (name-of member) (describe-mass member))))
        (when (derivedp member user::cascaded-link)
          (dolist (link (send member :links))
            (add-node link (prefixed-name model member (name-of link)) (describe-mass link)))))
      (dolist (link moved-links)
        (add-node link (name-of link) nil)))
    (reverse nodes)))

(defun describe-joints (model members indices taken)
  (let (joints)
    (dolist (member members)
      (dolist (joint (joints-of member))
        (unless (gethash joint taken)
          (setf (gethash joint taken) t)
          (let ((name (prefixed-name model member (name-of joint))))
            (push (describe-joint joint name indices) joints)))))
    (reverse joints)))

;; A table from the index of each node to its shapes, the last one first.
(defun shapes-by-node (model indices taken)
  (let ((shapes (make-hash-table)))
    (dolist (body (bodies-of model))
      (unless (gethash body taken)
        (setf (gethash body taken) t)
        (push (describe-shape body) (gethash (carrier body indices) shapes))))
    shapes))

(defun describe-frames (model members indices taken)
  (let (frames)
    (flet ((add-frame (frame name)
             (unless (or (gethash frame indices) (gethash frame taken))
               (setf (gethash frame taken) t)
               (push (list name (carrier frame indices) (pose frame)) frames))))
      (dolist (member members)
        (add-frame member (name-of member))
        (unless (derivedp member user::scene-model)
          (visit-frames member
                        #'(lambda (frame name)
                            (when (parent-of frame)
                              (add-frame frame (prefixed-name model member name))))))))
    (reverse frames)))

(defun describe-model (model)
  (let* ((members (remove-if-not #'framep (members-of model)))
         (root (if (framep model) (send model :copy-worldcoords) (geo::make-coords)))
         ;; The index of each node. The root has 0.
         (indices (make-hash-table))
         ;; The joints, bodies and frames that have been described.
         (taken (make-hash-table))
         (nodes (collect-nodes model members indices))
         (joints (describe-joints model members indices taken))
         (shapes (shapes-by-node model indices taken))
         (frames (describe-frames model members indices taken)))
    (flet ((describe-node (entry)
             (let ((node (car entry)) (name (cadr entry)) (mass (caddr entry)))
               (list name
                     (carrier (parent-of node) indices)
                     (pose node)
                     mass
                     (reverse (gethash (gethash node indices) shapes))))))
      (list (name-of model)
            (cons (list "base" 0 (pose root) nil (reverse (gethash 0 shapes)))
                  (mapcar #'describe-node nodes))
            joints
            frames))))

;; A viewer in the same runtime has a list of images of its own.
(defun describe-with-images (model)
  (let (*images*) (list (describe-model model) (take-images))))
