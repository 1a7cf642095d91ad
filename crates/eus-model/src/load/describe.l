;; Describes shapes and models as lists of numbers and strings, in world coordinates.
;; The types in shapes.rs and tree.rs say what each list holds.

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

(defun take-images ()
  (prog1 (mapcar #'(lambda (it) (list (send it :width) (send it :height) (send it :entity))) *images*)
    (setq *images* nil)))

(defun color (given) (if given (coerce (gl::find-color given) cons)))

(defun corners (loop) (mapcar #'(lambda (edge) (send edge :pvertex loop)) (send loop :edges)))

;; The table hashes edges by their corners, which have moved since it was filled.
(defun texture-places (face)
  (let (places)
    (maphash #'(lambda (edge place) (push (cons edge place) places)) (get face :gl-texturecoords))
    (mapcar #'(lambda (edge) (coerce (cdr (assq edge places)) cons)) (send face :edges))))

(defun describe-face (face)
  (let ((image (if (get face :gl-texturecoords) (get face :gl-textureimage))))
    (list (send face :normal)
          (cons (corners face)
                (if (has face :holes) (mapcar #'(lambda (hole) (cdr (send hole :vertices))) (send face :holes))))
          (image-index image)
          (if image (texture-places face)))))

(defun describe-mesh (owner mesh)
  (flet ((item (key items) (cadr (assoc key items)))
         (numbers (array) (if array (coerce (if (vectorp array) array (array-entity array)) float-vector))))
    (let* ((material (item :material mesh))
           (tint (color (or (get owner :face-color) (item :diffuse material) (item :color material) (item :ambient material)
                            (float-vector 1 1 1)))))
      (list (pose owner)
            (append (subseq tint 0 3) (list (number-or (or (get owner :transparent) (item :opacity material)) 1)))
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
         (cdr (find-if #'(lambda (slot) (derivedp (cdr slot) gl::glvertices)) (send body :slots))))))

(defun faces-of (body)
  (cond ((derivedp body geo::faceset) (send body :faces))
        ((derivedp body geo::face) (list body))))

(defun describe-shape (body &optional (owner (mesh-owner body)))
  (if (framep body) (send body :worldcoords))
  (list (color (get body :face-color))
        (unless owner (mapcar #'describe-face (faces-of body)))
        (if owner (mapcar #'(lambda (mesh) (describe-mesh owner mesh)) (gl::glvertices-mesh-list owner)))))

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

(defun carrier (thing indices)
  (while (and thing (null (gethash thing indices))) (setq thing (parent-of thing)))
  (if thing (gethash thing indices) 0))

(defun joints-of (member) (if (has member :joint-list) (send member :joint-list)))

(defun describe-joint (joint name indices)
  (let* ((link (send joint :child-link))
         (zero (send (user::joint-default-coords joint) :copy-coords))
         (axis (cdr (find-if #'(lambda (slot) (string= (as-text (car slot)) "axis")) (send joint :slots)))))
    (flet ((numbers (value) (if (numberp value) (list value) (coerce value cons))))
      (list name
            (gethash link indices)
            (pose (if (parent-of link) (send (send (parent-of link) :copy-worldcoords) :transform zero) zero))
            (cond ((derivedp joint user::rotational-joint)
                   (list "turn" (cadr (geo::rotation-angle (send (send (geo::make-coords) :rotate 1.0 axis) :worldrot)))))
                  ((derivedp joint user::linear-joint) (list "slide" axis))
                  (t (list (cond ((derivedp joint user::wheel-joint) "wheel")
                                 ((derivedp joint user::omniwheel-joint) "omniwheel")
                                 ((derivedp joint user::sphere-joint) "sphere")
                                 ((derivedp joint user::6dof-joint) "free")
                                 (t (name-of (class joint))))
                           nil)))
            (mapcar #'numbers (list (user::joint-min-angle joint) (user::joint-max-angle joint) (send joint :joint-angle)))
            (mapcar #'numbers (list (send joint :max-joint-velocity) (send joint :max-joint-torque)))
            (user::joint-joint-min-max-table joint)))))

;; Calls VISIT with each frame that a slot of MEMBER holds, and a name for it.
(defun visit-frames (member visit)
  (let ((slots (remove-if #'(lambda (slot) (member (as-text (car slot)) '("parent" "descendants" "worldcoords" "manager" "plist")
                                                   :test #'string=))
                          (send member :slots))))
    (dolist (slot slots)
      (if (framep (cdr slot)) (funcall visit (cdr slot) (as-text (car slot)))))
    (dolist (slot slots)
      (do ((rest (cdr slot) (cdr rest))) ((atom rest))
        (when (framep (car rest))
          (funcall visit (car rest) (if (send (car rest) :name) (name-of (car rest)) (as-text (car slot)))))))))

(defun describe-mass (link)
  (when (and (derivedp link user::bodyset-link) (numberp (send link :weight)))
    (list (send link :weight) (user::bodyset-link-acentroid link) (send link :inertia-tensor))))

(defun describe-model (model)
  (let* ((members (remove-if-not #'framep (members-of model)))
         (joints (mapcan #'(lambda (it) (copy-list (joints-of it))) members))
         (root (if (framep model) (send model :copy-worldcoords) (geo::make-coords)))
         (indices (make-hash-table)) (taken (make-hash-table)) (count 0)
         (shapes (make-hash-table)) nodes frames described-joints)
    (labels ((prefixed (member name)
               (if (or (eq member model) (string= name "")) name (format nil "~a/~a" (name-of member) name)))
             (add-node (node name mass)
               (unless (gethash node indices)
                 (setf (gethash node indices) (incf count))
                 (push (list node name mass) nodes))))
      (dolist (member members)
        (if (and (eq member model) (not (derivedp model user::bodyset-link))
                 (not (memq model (send-all joints :child-link))))
            (setf (gethash model indices) 0)
          (if (or (bodies-of member) (joints-of member)) (add-node member (name-of member) (describe-mass member))))
        (dolist (link (if (derivedp member user::cascaded-link) (send member :links)))
          (add-node link (prefixed member (name-of link)) (describe-mass link))))
      (dolist (link (send-all joints :child-link)) (add-node link (name-of link) nil))
      (dolist (member members)
        (dolist (joint (joints-of member))
          (unless (gethash joint taken)
            (setf (gethash joint taken) t)
            (push (describe-joint joint (prefixed member (name-of joint)) indices) described-joints))))
      (dolist (body (bodies-of model))
        (unless (gethash body taken)
          (setf (gethash body taken) t)
          (push (describe-shape body) (gethash (carrier body indices) shapes))))
      (dolist (member members)
        (flet ((add-frame (frame name)
                 (unless (or (gethash frame indices) (gethash frame taken))
                   (setf (gethash frame taken) t)
                   (push (list name (carrier frame indices) (pose frame)) frames))))
          (add-frame member (name-of member))
          (unless (derivedp member user::scene-model)
            (visit-frames member #'(lambda (frame name) (if (parent-of frame) (add-frame frame (prefixed member name)))))))))
    (list (name-of model)
          (cons (list "base" 0 (pose root) nil (reverse (gethash 0 shapes)))
                (mapcar #'(lambda (entry)
                            (let ((node (car entry)))
                              (list (cadr entry) (carrier (parent-of node) indices) (pose node) (caddr entry)
                                    (reverse (gethash (gethash node indices) shapes)))))
                        (reverse nodes)))
          (reverse described-joints)
          (reverse frames))))

;; A viewer in the same runtime has a list of images of its own.
(defun describe-with-images (model)
  (let (*images*) (list (describe-model model) (take-images))))
