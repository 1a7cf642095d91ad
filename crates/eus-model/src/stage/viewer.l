;; What the library's viewer needs beside the functions of opengl.rs: windows that are not on a
;; screen, bodies that are described once, and marks that stay in space when the eye moves.

(in-package "EUS-MODEL")

;;; Bodies

;; What was drawn lately, and before that. Older bodies are forgotten, so that they can be
;; collected.
(defvar *recent* (make-hash-table))
(defvar *older* (make-hash-table))
(defvar *frames* 0)
(defvar *images-sent* 0)

(defun link-name (thing)
  (do ((link thing (parent-of link))) ((null link) (name-of thing))
    (if (derivedp link user::bodyset-link) (return (name-of link)))))

(defun pose-now (body) (world-pose (if (derivedp body geo::cascaded-coords) body)))

(defun own-points (body)
  (cond ((derivedp body geo::faceset) (geo::faceset-model-vertices body))
        ((derivedp body gl::glvertices)
         (mapcar #'(lambda (mesh) (array-entity (cadr (assoc :vertices mesh))))
                 (gl::glvertices-mesh-list body)))
        (t (send body :vertices))))

(defun last-normal (body)
  (let ((face (car (last (faces-of body)))))
    (cond ((null face) #f(0 0 1))
          ((framep body) (transform (send face :normal) (send body :worldrot)))
          (t (send face :normal)))))

(defun new-thing (body tint)
  (let ((described (describe-shape body (if (derivedp body gl::glvertices) body))))
    ;; Only the images that are new are sent.
    (let ((*images* (nthcdr *images-sent* *images*)))
      (incf *images-sent* (length *images*))
      (add-images (take-images)))
    (when tint
      (setq described (cons (color tint) (cdr described))))
    (make-thing described (pose-now body) (link-name body)
                (unless (derivedp body gl::glvertices)
                  (list (or (car described) '(0.5 0.5 0.5)) (last-normal body))))))

;; A body is described again only when its faces, its corners or its colour change.
(defun place-body (body &optional tint)
  (let* ((faces (if (derivedp body geo::faceset) (geo::faceset-faces body)))
         (paint (or tint (get body :face-color)))
         (fingerprint (list (digest (cons paint (own-points body)))
                            (length faces)
                            (unless (float-vector-p paint) paint)
                            (get body :transparent)
                            (length (get body :gl-textureimage))))
         ;; The thing, the first face, and then the fingerprint.
         (cached (gethash body *recent*)))
    (unless cached
      (setq cached (gethash body *older*))
      (setf (gethash body *recent*) cached))
    (unless (and cached (eq (cadr cached) (car faces)) (equal (cddr cached) fingerprint))
      (setq cached (list* (new-thing body tint) (car faces) fingerprint))
      (setf (gethash body *recent*) cached))
    (place-thing (car cached) (pose-now body))))

(defun draw-hidden-line (body)
  (gl::glpushattrib gl::gl_all_attrib_bits)
  (gl::glenable gl::gl_polygon_offset_fill)
  (gl::glpolygonoffset 1.0 1.0)
  (place-body body #f(0 0 0))
  (send body :worldcoords)
  (gl::gldisable gl::gl_lighting)
  (gl::glcolor3fv #f(1 1 1))
  (gl::glbegin gl::gl_lines)
  (dolist (edge (send body :edges)) (mapc #'gl::glvertex3fv (send edge :vertices)))
  (gl::glend)
  (gl::glpopattrib))

(defun gl::draw-glbody (viewer body)
  (let ((hidden-line (get body :gl-hiddenline)))
    (if (and hidden-line
             (cdr (assq (gl::glviewsurface-glcon (send viewer :viewsurface)) hidden-line)))
        (draw-hidden-line body)
      (place-body body))))

(defun gl::draw-body (viewer body) (gl::draw-glbody viewer body))
(defun gl::draw-face (face &rest options) (place-body face))

;; A mesh of lines has no surface, so it is no part of its owner's shape.
(defun draw-line-mesh (owner mesh)
  (let ((vertices (cadr (assoc :vertices mesh)))
        (indices (cadr (assoc :indices mesh)))
        (paint (cadr (describe-mesh owner mesh))))
    (flet ((corner (row)
             (gl::glvertex3fv (send owner :transform-vector (matrix-row vertices row)))))
      (gl::glpushattrib gl::gl_all_attrib_bits)
      (gl::glmaterialfv gl::gl_front_and_back gl::gl_ambient_and_diffuse paint)
      (gl::glbegin gl::gl_lines)
      (if indices
          (mapc #'corner (coerce indices cons))
        (dotimes (row (array-dimension vertices 0)) (corner row)))
      (gl::glend)
      (gl::glpopattrib))))

(defmethod gl::glvertices
  (:draw (viewer &rest options)
    (place-body self)
    (dolist (mesh gl::mesh-list)
      (if (eq (cadr (assoc :type mesh)) :lines) (draw-line-mesh self mesh)))))

(defun draw-thing (viewer thing)
  (cond ((has thing :draw) (send thing :draw viewer))
        ((derivedp thing geo::faceset) (gl::draw-glbody viewer thing))
        ((has thing :draw-on) (send thing :draw-on :viewer viewer))))

;;; Windows

(defvar *is-opening* nil)

;; A font is its size.
(dolist (font '((x::font-courb24 . 24) (x::font-courb18 . 18) (x::font-courb14 . 14)
                (x::font-courb12 . 12) (x::font-cour12 . 12) (x::font-cour10 . 10)
                (x::font-helvetica-12 . 12) (x::font-helvetica-bold-12 . 12)))
  (set (car font) (cdr font)))

(defun gl::glxmakecurrent (display drawable context) (choose-window context))
(defun gl::glxswapbuffers (&rest window) (unless *is-opening* (present nil)))

;; A window starts with a white, a red and a blue light. Viewers and cameras replace them.
(defun switch-lights-on ()
  (flet ((light (index ambient diffuse position)
           (let ((source (instance gl::lightsource :create index
                                   :ambient (float-vector ambient ambient ambient 1)
                                   :diffuse diffuse
                                   :specular #f(0.3 0.3 0.3 1)
                                   :position position)))
             (send source :opengl)
             source)))
    (setq gl::*light0* (light 0 0.2 #f(0.5 0.5 0.5 1) #f(0 0 1 0)))
    (setq gl::*light1* (light 1 0.3 #f(0.6 0.1 0.1 1) #f(5000 1000 7000 1)))
    (setq gl::*light2* (light 2 0.3 #f(0.1 0.1 0.7 1) #f(-15000 0 2000 1)))))

(defmethod x::xwindow
  (:flush () t)
  (:resize (width height) (setq x::width width x::height height)))

(defmethod gl::glviewsurface
  (:create-unseen (&key (size 256) (width size) (height size) parent &allow-other-keys)
    (setq gl::glcon (add-window (derivedp parent x::irtviewer)))
    (setq gl::x 0 gl::y 0)
    (send self :resize width height)
    (gl::glfrontface gl::gl_cw)
    (gl::glenable gl::gl_normalize)
    (switch-lights-on)
    self)
  (:resize (width height)
    (send self :makecurrent)
    (set-window-size (round width) (round height))
    (setq x::width (round width) x::height (round height))
    (send self :3d-mode))
  (:string (left top text &optional (font 24))
    (send self :makecurrent)
    (add-label left top (string text) font)
    ;; The library's own method leaves this state behind.
    (gl::glmatrixmode gl::gl_projection)
    (gl::glpushmatrix)
    (send self :3d-mode)
    (gl::glmatrixmode gl::gl_projection)
    (gl::glpopmatrix)
    (gl::glmatrixmode gl::gl_modelview))
  (:getglimage (&key ((:x left) 0) ((:y bottom) 0) (width x::width) (height x::height)
                     imagebuf depthbuf &allow-other-keys)
    (unless (fboundp 'read-pixels) (lisp::refuse :getglimage :windows))
    (send self :makecurrent)
    (check-bodies)
    (let ((pixels (read-pixels left bottom width height depthbuf)))
      (when imagebuf (setq pixels (replace imagebuf pixels)))
      (instance image::color-image24 :init width height pixels)))
  (:nomethod (&rest message) t))

(defmethod x::irtviewer
  (:create-unseen (&key (width 500) (height 500) &allow-other-keys)
    (setq x::width width x::height height)
    (setf (get self :is-new) t)
    self)
  (:draw-things () x::draw-things)
  (:nomethod (&rest message) (send* x::viewer message)))

(defun lisp::open-viewer (&rest options)
  (instance* x::irtviewer :create (remove :no-window options)))

(defun x::make-animgif-from-images
    (file images &key (loop t) (delay 10) transparent (background "000000") &allow-other-keys)
  (let ((name (namestring (merge-pathnames ".gif" file)))
        (*read-base* 16))
    (image::write-bytes name (encode-gif (mapcar #'describe-image images)
                                         delay
                                         loop
                                         (if transparent (read-from-string background))))))

;; Every 64 frames, what was recent becomes old.
(defun count-frame ()
  (incf *frames*)
  (when (= 0 (mod *frames* 64))
    (setq *older* *recent*)
    (setq *recent* (make-hash-table))))

;; `objects` frames its things each time, which is no wish to take the camera from the user.
;; It shows by a list of things that has not been drawn yet.
(defvar *is-framing* nil)
(defvar *is-looking-at-all* nil)

(rplaca (assoc :look-all (send x::irtviewer :methods)) :fit-view)
(defmethod x::irtviewer
  (:look-all (&optional focus)
    (let ((*is-framing* (not (or focus (eq x::draw-things (get x::viewer :last-things)))))
          (*is-looking-at-all* t))
      (send self :fit-view focus))))

;; How often the script has aimed this viewer's camera, with this frame.
(defun count-aims (viewer eye direction)
  (let* ((last-eye (get viewer :last-eye))
         (has-turned (and last-eye (> (distance direction (get viewer :last-direction)) 1e-4)))
         (has-moved (and last-eye (> (distance eye last-eye) 1e-3)))
         (aims (or (get viewer :aims) 0)))
    (when (or has-turned (and (not *is-framing*) (or has-moved *is-looking-at-all*)))
      (incf aims))
    (setf (get viewer :last-eye) (copy-seq eye))
    (setf (get viewer :last-direction) (copy-seq direction))
    (setf (get viewer :aims) aims)
    aims))

(let ((with-guides #'gl::draw-globjects))
  (defun gl::draw-globjects (viewer things &rest options &key (flush t) &allow-other-keys)
    (let* ((surface (send viewer :viewsurface))
           (eye (send viewer :viewing :viewpoint))
           (owner (get viewer :pickviewer))
           (*is-opening* (and owner (get owner :is-new))))
      (if owner (setf (get owner :is-new) nil))
      (apply with-guides viewer nil :flush nil options)
      (let ((range (distance eye (if owner (send owner :viewtarget) #f(0 0 0))))
            (direction (send viewer :viewing :view-direction)))
        (set-view eye (v+ eye (scale range direction)) (count-aims viewer eye direction)))
      (setf (get viewer :last-things) things)
      (count-frame)
      (dolist (thing things) (draw-thing viewer thing))
      (unless *is-opening* (present t))
      (if flush (send surface :flush))
      t)))

;;; Marks

(defclass spatial-viewer :super geo::viewer)

(defmethod spatial-viewer
  (:draw-polyline (points &optional color)
    (if color (send geo::surface :color color))
    (send geo::surface :3d-lines
          (mapcar #'(lambda (point) (replace (float-vector 0 0 0) point)) points))
    nil)
  (:draw-line (from to &optional clips color) (send self :draw-polyline (list from to) color))
  (:draw-arrow (from to &optional clips color &key (arrow-scale #f(1 1)))
    (let* ((back (scale 0.3 (v- from to)))
           (root (v+ to (scale (elt arrow-scale 0) back)))
           (across (normalize-vector (v* back (send geo::eye :view-direction))))
           (wing (scale (* 0.5 (elt arrow-scale 1) (norm back)) across)))
      (send self :draw-polyline (list from to) color)
      (send self :draw-polyline (list (v+ root wing) to (v- root wing)))))
  ;; The library gives these sizes as parts of half the picture.
  (:length-at (point size)
    (* size
       (distance point (send geo::eye :viewpoint))
       (tan (/ (send geo::eye :fovy) 2))))
  (:draw-star (point &optional size color)
    (dotimes (axis 3)
      (let ((arm (scale (send self :length-at point (or size 0.02))
                        (matrix-row (unit-matrix) axis))))
        (send self :draw-line (v- point arm) (v+ point arm) t color))))
  (:draw-box (point &optional size color)
    (let ((half (send self :length-at point (or size 0.02))))
      (flet ((placed (corner) (v+ point (send geo::eye :rotate-vector (scale half corner)))))
        (send self :draw-polyline
              (mapcar #'placed '(#f(-1 -1 0) #f(1 -1 0) #f(1 1 0) #f(-1 1 0) #f(-1 -1 0)))
              color))))
  (:nomethod (&rest message) (send* geo::surface message)))

(let ((plain #'geo::view))
  (defun geo::view (&rest options)
    (let ((viewer (apply plain options)))
      (when (derivedp (send viewer :viewsurface) gl::glviewsurface)
        (become viewer spatial-viewer))
      viewer)))
