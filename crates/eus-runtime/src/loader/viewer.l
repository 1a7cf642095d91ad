;; A viewer that needs no window. It keeps what a script shows, and takes any order to draw.
;; It refuses messages whose result would be a picture. An extension that can draw gives
;; `lisp::open-viewer`, and a method :create-unseen to the windows that it can stand in for.

(in-package "USER")

(defclass viewer-without-window :super propertied-object :slots (owner settings))

(defmethod viewer-without-window
  (:init (irtviewer &key (width 500) (height 500) &allow-other-keys)
    (setq owner irtviewer
          settings (list (cons :width width)
                         (cons :height height)
                         (cons :line-width 1)
                         (cons :point-size 1)
                         (cons :color (float-vector 1 1 1))
                         (cons :title "IRT viewer")
                         (cons :viewpoint (float-vector 700 400 250))
                         (cons :viewtarget (float-vector 0 0 0))))
    (setf (get self :pickviewer) irtviewer)
    self)
  (:viewsurface (&rest message) (if message (send* self message) self))
  (:viewing (&rest message)
    (unless (get self :viewing) (setf (get self :viewing) (instance perspective-viewing :init)))
    (if message (send* (get self :viewing) message) (get self :viewing)))
  (:draw-objects (&rest options) (send* owner :draw-objects options))
  (:nomethod (selector &rest arguments)
    (let ((setting (assoc selector settings)))
      (cond ((memq selector
                   '(:getglimage :getimage :getpixel :getgldepth :save-image :save-animgif
                     :save-mpeg :push-image :image-sequence :write-to-image-file :write-to-ppm-file
                     :write-to-png-file))
             (lisp::refuse selector :windows))
            ((null setting) t)
            (arguments (setf (cdr setting) (car arguments)))
            (t (cdr setting))))))

(defclass irtviewer-without-window :super propertied-object :slots (viewer shown things))

(defmethod irtviewer-without-window
  (:init (&rest options)
    (setq viewer (instance* viewer-without-window :init self options))
    self)
  (:viewer (&rest message) (if message (send* viewer message) viewer))
  (:objects (&rest given)
    (when given
      (setq shown (if (listp (car given)) (car given) (append given shown))))
    (send-all shown :worldcoords)
    (setq things (x::draw-things shown))
    shown)
  (:draw-things () things)
  (:look-all (&optional focus) (send self :draw-objects))
  (:redraw () (send self :draw-objects))
  (:draw-objects (&rest options) t)
  (:nomethod (&rest message) (send* viewer message)))

(if (boundp 'gl::glviewsurface)
    (defmethod gl::glviewsurface (:create (&rest options) (send-super* :create options))))

;; An extension may know of other keys than the terminal's. Asking for one takes it.
(defmacro do-until-key-with-check (check &rest forms)
  `(progn
     (lisp::other-key)
     (while (and (not (lisp::has-typed))
                 (not (lisp::other-key))
                 (eval ,check))
       ,@forms)
     (if (select-stream (list *standard-input*) 0.1) (read-line *standard-input* nil nil))
     nil))

;; The end of the input is no key while one may come from elsewhere.
(defun lisp::has-typed ()
  (and (select-stream (list *standard-input*) 1e-7)
       (or (not (and (fboundp 'lisp::awaits-key) (lisp::awaits-key)))
           (peek-char nil *standard-input* nil nil))))

(defun lisp::other-key () (and (fboundp 'lisp::take-key) (lisp::take-key)))

(defun make-irtviewer (&rest options)
  (setq *irtviewer* (if (fboundp 'lisp::open-viewer)
                        (apply 'lisp::open-viewer options)
                      (instance* irtviewer-without-window :init options))
        *viewer* (send *irtviewer* :viewer))
  *irtviewer*)

(defun objects (&optional (things t) viewer)
  (let* ((target (or viewer (if (boundp '*irtviewer*) *irtviewer* (make-irtviewer))))
         (shown (if (eq things t) (send target :objects) (send target :objects things))))
    (send target :look-all)
    shown))

;; irteusgl imports these. A script may have read a name already, so that gets the definitions.
(dolist (name '(gl::glviewsurface gl::colormaterial gl::colormaterial-ambient
                gl::colormaterial-diffuse gl::colormaterial-specular gl::colormaterial-emission
                gl::colormaterial-shininess gl::linecolor gl::linecolor-color gl::position-light
                gl::resetperspective gl::gldraw gl::swapb x::xflush
                collada::convert-irtmodel-to-collada collada::eus2collada))
  (let ((own (find-symbol (symbol-name name))))
    (cond ((null own) (import name))
          (t (if (fboundp name) (alias own name))
             (if (and (boundp name) (not (boundp own))) (set own (symbol-value name)))))))
