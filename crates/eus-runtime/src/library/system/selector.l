;; Calling a handler for each stream that has input, and the work of a prompt that waits.

;; Each entry is a list of a port, its handler and the arguments for that.
(defclass port-selector :super propertied-object :slots (streams))

(defmethod port-selector
  (:init (&rest entries)
    (dolist (entry entries) (send* self :add-port entry))
    self)
  (:get-stream-fd (port)
    (cond ((integerp port) port)
          ((streamp port) (send port :infd))
          ((find-method port :fd) (send port :fd))
          (t (error "a port is a stream or a descriptor, not ~s" port))))
  (:add-port (port handler &rest arguments)
    (send self :remove-port port)
    (setq streams (append streams (list (list* port handler arguments))))
    1)
  (:remove-port (port)
    (let ((descriptor (send self :get-stream-fd port)))
      (setq streams
            (remove-if #'(lambda (entry)
                           (or (eql (car entry) port)
                               (and descriptor
                                    (eql (send self :get-stream-fd (car entry)) descriptor))))
                       streams))
      0))
  (:streams () (copy-list streams))
  (:fds () (mapcar #'(lambda (entry) (send self :get-stream-fd (car entry))) streams))
  ;; Tells whether there was input. With a timeout of 0 it waits for some.
  (:select (&optional (timeout 0.1))
    (let ((ready (send self :ready-entries timeout)))
      (dolist (entry ready) (send self :serve entry))
      (if ready t)))
  (:ready-entries (timeout)
    (setq streams (remove-if #'closed-stream-p streams :key #'car))
    (let ((ports (select-stream (mapcar #'car streams) timeout)))
      (remove-if-not #'(lambda (entry) (memq (car entry) ports)) streams)))
  ;; An earlier handler may have removed it.
  (:serve (entry)
    (when (memq entry streams)
      (if (functionp (cadr entry))
          (apply (cadr entry) (cddr entry))
        (send* (cadr entry) (cddr entry))))))

(defun closed-stream-p (port)
  (and (streamp port) (null (send port :infd))))

(defvar *top-selector* (instance port-selector :init))

;; Answers one form of a client, as the robot library's eus-server wants.
(defun repsel (client end-marker &rest ignored)
  (let ((form (read client nil end-marker)))
    (unless (eq form end-marker) (print (eval form) client))))

;; What fails is dropped, or it would fail again and again.
(defun run-or-drop (work drop)
  (let (has-worked)
    (unwind-protect (progn (funcall work) (setq has-worked t))
      (unless has-worked (funcall drop)))))

;; Tells whether there are ports to look at again.
(defun serve-top-selector ()
  (dolist (entry (send *top-selector* :ready-entries 1e-6))
    (run-or-drop #'(lambda () (send *top-selector* :serve entry))
                 #'(lambda () (send *top-selector* :remove-port (car entry)))))
  (if (send *top-selector* :streams) t))

(defun run-timer-jobs ()
  (if (functionp *timer-job*)
      (run-or-drop *timer-job* #'(lambda () (setq *timer-job* nil)))
    (dolist (job *timer-job*)
      (if (functionp job)
          (run-or-drop job #'(lambda () (setq *timer-job* (remove job *timer-job*))))))))
