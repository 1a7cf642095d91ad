;; URLs, and their percent escapes.

(export '(url-pathname parse-url escape-url unescape-url escaped-url-string-from-namestring
          unescaped-url-string-from-namestring))

(defun escape-url (text &optional (output *standard-output*) (is-query t))
  (dolist (byte (coerce text cons))
    (let ((control (cond ((or (alphanumericp byte) (find byte "-_.~:/=?&")) "~c")
                         ((and is-query (eql byte #\space)) "+")
                         (t "%~0,2x"))))
      (format output control byte))))

(defun unescape-url (text &optional (output *standard-output*) (is-query t))
  (do ((index 0 (1+ index))) ((>= index (length text)))
    (write-byte (case (elt text index)
                  (#\% (let ((start (1+ index)))
                         (incf index 2)
                         (parse-integer text :start start :end (+ start 2) :radix 16)))
                  (#\+ (if is-query #\space #\+))
                  (t (elt text index)))
                output)))

(defun escaped-url-string-from-namestring (text &optional (is-query t))
  (with-output-to-string (output) (escape-url text output is-query)))

(defun unescaped-url-string-from-namestring (text &optional (is-query t))
  (with-output-to-string (output) (unescape-url text output is-query)))

;; The protocol, the server, the port and the pathname.
(defun parse-url (text)
  (let* ((colon (position #\: text))
         (host-start (if colon (+ colon (length "://")) (length "//")))
         (slash (position #\/ text :start (min host-start (length text))))
         (path-start (or slash (length text)))
         (port-colon (position #\: text :start (min host-start path-start) :end path-start)))
    (unless (and (<= host-start path-start)
                 (string= text "//" :start1 (- host-start 2) :end1 host-start))
      (error "~s is no URL" text))
    (list (if colon (subseq text 0 colon) "http")
          (subseq text host-start (or port-colon path-start))
          (if port-colon (parse-integer text :start (1+ port-colon) :end path-start) 80)
          (pathname (concatenate string "/" (subseq text path-start))))))

(defclass url-pathname :super pathname :slots (protocol server port))

(defmethod url-pathname
  (:parse-namestring (text)
    (let (file)
      (multiple-value-setq (protocol server port file) (parse-url text))
      (replace-object self file)))
  (:protocol (&optional new) (if new (setq protocol new) protocol))
  (:server (&optional new) (if new (setq server new) server))
  (:host (&optional new) (send self :server new))
  (:port (&optional new) (if new (setq port new) port))
  (:string () (format nil "~a://~a:~d~a" protocol server port (namestring self)))
  (:string2 () (format nil "~a://~a~a" protocol server (namestring self)))
  (:percent-escape (&key (queryp t) revert)
    (send self :parse-namestring
          (with-output-to-string (output)
            (funcall (if revert #'unescape-url #'escape-url) (send self :string) output queryp))))
  (:prin1 (&optional (output t))
    (send-message self object :prin1 output (prin1-to-string (send self :string)))))

(defun url-pathname (name)
  (if (derivedp name url-pathname) name (instance url-pathname :parse-namestring (string name))))
