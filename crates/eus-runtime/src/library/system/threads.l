;; EusLisp's pool of threads, and what it builds on locks and semaphores.

(defclass thread :super propertied-object
  :slots (id requester request-sem done-sem func args result context idle wait))

(defmethod thread
  (:id () id)
  (:priority (&optional ignored) 0))

(defmacro sys:mutex (lock &rest body)
  (let ((held (make-symbol "LOCK")))
    `(let ((,held ,lock))
       (sys:mutex-lock ,held)
       (unwind-protect (progn ,@body) (sys:mutex-unlock ,held)))))

(defvar *idle-threads* nil)
(defvar *is-pool-sized* nil)
(defvar *pool-lock* (sys:make-mutex-lock))
(defvar *pool-change* (sys:make-cond))

(defun add-thread ()
  (let ((new (instantiate thread)))
    (setq (new . id) (1+ (length sys:*threads*))
          (new . done-sem) (sys:make-semaphore)
          (new . idle) t)
    (push new sys:*threads*)
    (push new *idle-threads*)
    new))

;; Stacks grow as they are needed, so their sizes are ignored.
(defun sys:make-thread (count &optional lisp-stack c-stack)
  (sys:mutex *pool-lock*
    (setq *is-pool-sized* t)
    (let (new)
      (dotimes (index count (nreverse new)) (push (add-thread) new)))))

(defun sys::free-threads () *idle-threads*)
(defun sys:thread-self () *running-thread*)

(defun frees-itself-p (one)
  (not (or (one . idle) (one . wait) (eq one *running-thread*))))

;; A pool that the script has made limits how many threads run. Where EusLisp would wait for ever,
;; it grows.
(defun take-thread (is-awaited)
  (sys:mutex *pool-lock*
    (while (and *is-pool-sized* (null *idle-threads*) (some #'frees-itself-p sys:*threads*))
      (sys:cond-wait *pool-change* *pool-lock*))
    (unless *idle-threads* (add-thread))
    (let ((taken (pop *idle-threads*)))
      (setq (taken . idle) nil (taken . wait) is-awaited)
      taken)))

(defun return-thread (one)
  (sys:mutex *pool-lock*
    (setq (one . idle) t)
    (push one *idle-threads*)
    (sys:cond-signal *pool-change* t)))

;; The slot context has the message of a failure.
(defun run-in-thread (function arguments is-awaited)
  (unless (functionp function) (error "a thread needs a function, not ~s" function))
  (let ((one (take-thread is-awaited)))
    (setq (one . func) function
          (one . args) arguments
          (one . requester) (thr-self))
    (start-thread #'(lambda ()
                      (setq *running-thread* one)
                      (apply function arguments))
                  #'(lambda (value failure)
                      (setq (one . result) value (one . context) failure)
                      (if is-awaited (sys:sema-post (one . done-sem)) (return-thread one))))
    one))

(defun thread (function &rest arguments) (run-in-thread function arguments t))
(defun sys:thread-no-wait (function &rest arguments) (run-in-thread function arguments nil))

(defun sys:wait-thread (one)
  (unless (and (derivedp one thread) (one . wait) (not (one . idle)))
    (error "~s is no thread that has a result to wait for" one))
  (await-thread (one . done-sem))
  (let ((value (one . result))
        (failure (one . context)))
    (return-thread one)
    (if failure (error "the thread has failed: ~a" failure))
    value))

;; Each form is a call, and has a thread of its own.
(defmacro plist (&rest calls)
  `(mapcar #'sys:wait-thread
           (list ,@(mapcar #'(lambda (call) `(thread #',(car call) ,@(cdr call))) calls))))

(defclass sys:barrier-synch :super propertied-object :slots (members arrived round lock change))

(defmethod sys:barrier-synch
  (:init ()
    (setq arrived 0 round 0 lock (sys:make-mutex-lock) change (sys:make-cond))
    self)
  (:add (member) (sys:mutex lock (pushnew member members) (length members)))
  (:remove (member)
    (sys:mutex lock
      (setq members (remove member members))
      (send self :open-if-complete)
      members))
  (:open-if-complete ()
    (when (>= arrived (length members))
      (setq arrived 0)
      (incf round)
      (sys:cond-signal change t)))
  (:wait ()
    (sys:mutex lock
      (let ((own-round round))
        (incf arrived)
        (send self :open-if-complete)
        (while (= round own-round) (sys:cond-wait change lock))
        t))))

;; A channel with room for one value.
(defclass sys:synch-memory-port :super propertied-object :slots (filled emptied parcel))

(defmethod sys:synch-memory-port
  (:init ()
    (setq filled (sys:make-semaphore) emptied (sys:make-semaphore))
    (sys:sema-post emptied)
    self)
  (:write (value)
    (sys:sema-wait emptied)
    (setq parcel value)
    (sys:sema-post filled))
  (:read ()
    (sys:sema-wait filled)
    (let ((value parcel))
      (sys:sema-post emptied)
      value)))
