;; cascaded-coords: coordinates in a tree. pos and rot are relative to the parent, and the world
;; pose is worked out when it is asked for.

(in-package "GEOMETRY")
(export '(cascaded-coords make-cascoords parent descendants worldcoords manager changed))

(lisp::define-class 'cascaded-coords coordinates '(parent descendants worldcoords manager changed))

(defmethod cascaded-coords
  (:init (&rest options &key ((:parent above)) &allow-other-keys)
    (setq manager self changed t)
    (send-super* :init options)
    (setq worldcoords (send self :copy-coords))
    (if above (send above :assoc self))
    self)
  (:parent () parent)
  (:descendants () descendants)
  (:manager (&optional new) (if new (setq manager new) manager))
  (:parentcoords () (if parent (send parent :worldcoords)))
  (:changed ()
    (unless changed
      (setq changed t)
      (dolist (child descendants) (send child :changed))))
  (:newcoords (rotation &optional place)
    (send-super :newcoords rotation place)
    (send self :changed)
    self)
  (:worldcoords ()
    (when changed
      (if parent
          (let ((above (send parent :worldcoords)) (place (worldcoords . pos)))
            (m* (above . rot) rot (worldcoords . rot))
            (v+ (above . pos) (transform (above . rot) pos place) place))
        (send worldcoords :replace-coords self))
      (send self :update)
      (setq changed nil))
    worldcoords)
  (:update () self)

  ;; CHILD keeps its world pose, unless RELATIVE gives it a pose in this frame.
  (:assoc (child &optional relative)
    (unless (memq child descendants)
      (do ((above self (send above :parent))) ((null above))
        (if (eq above child) (error ":assoc would make a frame its own ancestor")))
      (unless (derivedp relative coordinates)
        (setq relative (send (send self :worldcoords) :transformation child)))
      (if (send child :parent) (send (send child :parent) :dissoc child))
      (setq (child . parent) self)
      (send child :newcoords relative)
      (push child descendants)
      child))
  (:dissoc (child)
    (when (memq child descendants)
      (let ((world (send child :copy-worldcoords)))
        (setq descendants (remove child descendants) (child . parent) nil)
        (send child :newcoords world))))
  (:clear-assoc () (dolist (child descendants) (send self :dissoc child))))

(defun make-cascoords (&rest options) (instance* cascaded-coords :init options))
