;; What the robot library expects of irteusgl before it loads.

(in-package "COMPILER")
(defun def-builtin-entry (name entry) nil)

;; Windows exist as classes, so that the library and scripts can subclass them, but none can open.
(in-package "X")
(export '(*display* xobject gcontext xdrawable xpixmap xwindow colormap panel))
(defvar *display* nil)
(defclass xobject :super propertied-object)
(defmethod xobject
  (:create (&rest options)
    (if (and (fboundp 'lisp::open-viewer) (find-method self :create-unseen))
        (send* self :create-unseen options)
      (lisp::refuse ((class self) . name) :windows)))
  (:init (&rest options) (send self :create)))
(defclass gcontext :super xobject)
(defclass colormap :super xobject)
(defclass xdrawable :super xobject :slots (drawable gcon bg-color width height))
(defclass xpixmap :super xdrawable)
(defclass xwindow :super xdrawable :slots (parent subwindows backing-pixmap event-forward))
(defclass panel :super xwindow :slots (pos items fontid))
(dolist (name '(canvas text-window textwindow textviewpanel menu-panel menubar-panel tabbed-panel))
  (make-class name :super panel))
(defclass panel-item :super xwindow :slots (pos notify-object notify-method fontid label))
(dolist (name '(button-item menu-button-item text-item slider-item choice-item joystick-item))
  (make-class name :super panel-item))
(defun window-main-one (&optional descriptor) nil)
(defun xflush () nil)

(in-package "IMAGE")
(export '(read-jpeg-file write-jpeg-file jpeg-compress jpeg-decompress))

(defun write-bytes (file bytes)
  (with-open-file (output file :direction :output) (unix:write output bytes))
  file)

(defun png-read-image (file) (decode-image (read-binary-file file)))

(defun png-write-image (file width height depth pixels)
  (write-bytes file (encode-image width height depth pixels))
  t)

(defun jpeg-decompress (bytes)
  (multiple-value-bind (width height depth pixels) (decode-image bytes t)
    (instance color-image24 :init width height pixels)))

(defun jpeg-compress (picture &optional (quality 50) buffer)
  (let* ((colours (send picture :to24))
         (bytes (encode-image (send colours :width) (send colours :height) 3 (send colours :entity)
                              quality)))
    (list bytes (length bytes))))

(defun read-jpeg-file (name)
  (let ((file (namestring (merge-pathnames name ".jpg"))))
    (when (probe-file file)
      (let ((picture (jpeg-decompress (read-binary-file file))))
        (send picture :name file)
        picture))))

(defun write-jpeg-file (name picture &optional (quality 80))
  (write-bytes (merge-pathnames name ".jpg") (car (jpeg-compress picture quality))))

(in-package "USER")
(defconstant *collision-algorithm-pqp* :pqp)
(defconstant *collision-algorithm-bullet* :bullet)
;; As in Debian's irteusgl.
(defvar *collision-algorithm* :bullet)
(defvar *user* (unix:getenv "USER"))
