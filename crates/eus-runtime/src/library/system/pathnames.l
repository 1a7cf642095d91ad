;; Pathnames: the parts of a file's name.

(export '(pathname pathnamep parse-namestring make-pathname merge-pathnames concatenate-pathnames
          truename pathname-directory pathname-name pathname-type pathname-host pathname-device
          pathname-version directory-namestring))

(defun pathnamep (thing) (derivedp thing pathname))
(defun pathname (name) (if (pathnamep name) name (parse-pathname (if name (string name) ""))))
(defun parse-namestring (name) (pathname name))
(defun pathname-directory (name) (send (pathname name) :directory))
(defun pathname-name (name) (send (pathname name) :name))
(defun pathname-type (name) (send (pathname name) :type))
(defun pathname-host (name) ((pathname name) . host))
(defun pathname-device (name) ((pathname name) . device))
(defun pathname-version (name) ((pathname name) . version))
(defun directory-namestring (name) (send (pathname name) :directory-string))

(defun concatenate-pathnames (&rest names)
  (pathname (apply #'concatenate string (mapcar #'namestring names))))

;; Last first, as in EusLisp.
(defun explode-directory-names (text)
  (reverse (remove :root (pathname-directory (concatenate string text "/")))))

(defun make-pathname (&rest parts &key defaults &allow-other-keys)
  (send (instance* pathname :init parts) :merge (pathname defaults)))

(defun merge-pathnames (name &optional (defaults *default-pathname-defaults*))
  (send (clone (pathname name)) :merge (pathname defaults)))

;; Only the folder has to exist.
(defun truename (name)
  (let ((folder (real-path (concatenate string (directory-namestring name) "."))))
    (make-pathname :directory (pathname-directory (concatenate string folder "/"))
                   :name (pathname-name name) :type (pathname-type name))))

(defmethod pathname
  (:init (&rest parts)
    (dolist (part '(:host :device :directory :name :type :version) self)
      (send self part (cadr (memq part parts)))))
  (:parse-namestring (text) (replace-object self (parse-pathname text)))
  (:namestring () (namestring self))
  (:directory-string () (if directory (namestring (make-pathname :host host :directory directory))))
  (:host (&optional new) (if new (setq host new) host))
  (:device (&optional new) (if new (setq device new) device))
  (:directory (&optional new) (if new (setq directory new) directory))
  (:name (&optional new) (if new (setq name new) name))
  (:type (&optional new) (if new (setq type new) type))
  (:version (&optional new) (if new (setq version new) version))
  (:set-type (new) (setq type new))
  (:add-directory (names) (setq directory (append directory (mapcar #'string names))))
  (:merge (defaults)
    (dotimes (index 6 self)
      (unless (slot self pathname index)
        (setslot self pathname index (slot defaults pathname index)))))
  (:prin1 (&optional (output t)) (format output "#P~s" (namestring self))))
