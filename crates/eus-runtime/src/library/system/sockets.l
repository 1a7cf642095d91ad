;; Addresses, ports and connections. As in EusLisp, what the system refuses gives the negated errno.

(defconstant af_unix 1)
(defconstant af_inet 2)
(defconstant sock_stream 1)
(defconstant sock_dgram 2)

;; The bytes of C's sockaddr: the domain, and then a port and a host, or a path.
(defclass socket-address :super string :element-type :byte)

(defmethod socket-address
  (:domain () (elt self 0))
  (:host () (subseq self 4 8))
  (:port () (+ (* 256 (elt self 2)) (elt self 3)))
  (:next-port () (store-port self (1+ (send self :port))))
  (:prin1 (&optional (output t))
    (let ((host (coerce (send self :host) cons)))
      (send-super :prin1 output
                  (apply #'format nil "~d.~d.~d.~d ~d" `(,@host ,(send self :port)))))))

(defun store-port (address port)
  (unless (and (integerp port) (<= 0 port 65535))
    (error "a port is a number from 0 to 65535, not ~s" port))
  (setelt address 2 (/ port 256))
  (setelt address 3 (mod port 256))
  port)

(defun words-of-service (line)
  (let ((text (substitute #\space #\/ (subseq line 0 (position #\# line)))))
    (mapcar #'string-downcase (read-from-string (format nil "(~a)" text)))))

;; A list of the port and the protocol.
(defun unix:getservbyname (name &optional protocol)
  (with-open-file (table "/etc/services")
    (dolist (line (read-lines-till-eof table) -2)
      (let ((words (if (substringp name line) (words-of-service line))))
        (when (and (member name words :test #'equal)
                   (or (null protocol) (equal protocol (third words))))
          (return-from unix:getservbyname (list (parse-integer (second words)) (third words))))))))

(defun service-port (service protocol)
  (let ((entry (unix:getservbyname service protocol)))
    (if (consp entry) (car entry) (error "no service is named ~s" service))))

(defun make-socket-address (&key (domain af_inet) ((:pathname path)) (service "echo") port protocol
                                 (host (unix:getenv "HOST")))
  (let ((address (instantiate socket-address (max 16 (+ 2 (length path))))))
    (setelt address 0 domain)
    (cond ((eql domain af_unix) (replace address path :start1 2))
          ((not (eql domain af_inet)) (error "a domain is af_inet or af_unix, not ~s" domain))
          (t (store-port address (cond ((stringp port) (service-port port protocol))
                                       (port)
                                       (t (service-port service protocol))))
             (unless (memq host '(nil :local))
               (let ((found (unix:gethostbyname host)))
                 (unless (consp found) (error "no host is named ~s" host))
                 (replace address (car found) :start1 4)))))
    address))

;; A descriptor, or else the first error. Each step takes the descriptor.
(defun prepare-socket (address kind &rest steps)
  (let ((descriptor (unix:socket (send address :domain) kind 0)))
    (while (and steps (>= descriptor 0))
      (let ((status (funcall (pop steps) descriptor)))
        (when (< status 0)
          (unix:uclose descriptor)
          (setq descriptor status))))
    descriptor))

(defun binding-step (address)
  #'(lambda (descriptor)
      (let ((status (unix:bind descriptor address)))
        (if (< status 0) (warn "bind: ~a~%" (unix:syserrlist (- status))))
        status)))

(defclass socket-port :super object :slots (id address))

(defmethod socket-port
  (:init (own-address)
    (setq address own-address
          id (prepare-socket address sock_stream (binding-step address)
                             #'(lambda (descriptor) (unix:listen descriptor 128))))
    (if (< id 0) id self))
  (:id () id)
  (:fd () id)
  (:infd () id)
  (:address () address)
  (:domain () (send address :domain))
  (:listen (&optional (backlog 3)) (unix:listen id backlog))
  (:accept () (unix:accept id)))

(defun make-socket-port (address) (send (instantiate socket-port) :init address))
(defun make-dgram-socket (address) (prepare-socket address sock_dgram (binding-step address)))

(defclass socket-stream :super io-stream :slots (address fd))

(defmethod socket-stream
  (:init (descriptor own-address &optional size)
    (setq fd descriptor address own-address)
    (send-super* :init (socket-sides descriptor)))
  (:domain () (send address :domain)))

(defun make-server-socket-stream (port &optional size)
  (let ((accepted (send port :accept)))
    (if (consp accepted)
        (instance socket-stream :init (car accepted) (send port :address))
      accepted)))

(defun make-client-socket-stream (address &optional (timeout 5) size)
  (let ((descriptor (prepare-socket address sock_stream
                                    #'(lambda (new) (unix:connect new address timeout)))))
    (if (< descriptor 0) descriptor (instance socket-stream :init descriptor address))))

(defun connect-server (host port &optional (timeout 5))
  (make-client-socket-stream (make-socket-address :host host :port port) timeout))
