;; Streams as objects, and streams that are made of others.

(export '(make-two-way-stream make-broadcast-stream input-stream-p output-stream-p io-stream-p write-word write-long
          read-lines-till-eof spaces))

(defun io-stream-p (thing) (derivedp thing io-stream))

(defun has-direction (thing wanted)
  (or (io-stream-p thing) (and (derivedp thing stream) (eq (thing . direction) wanted))))

(defun input-stream-p (thing) (has-direction thing :input))
(defun output-stream-p (thing) (or (has-direction thing :output) (derivedp thing broadcast-stream)))

(defun read-lines-till-eof (input)
  (do ((line (read-line input nil) (read-line input nil)) (lines nil (cons line lines))) ((null line) (nreverse lines))))

(defun write-integer (integer size output)
  (dotimes (index size integer) (write-byte (ldb integer (* 8 index)) output)))

(defun write-word (integer output) (write-integer integer 2 output))
(defun write-long (integer output) (write-integer integer 8 output))
(defun spaces (count &optional (output t)) (format output "~va" count ""))

(defmethod stream
  (:buffer () buffer)
  (:count () count)
  (:tail () tail)
  (:chars-left () (max 0 (- tail count)))
  (:reset () (if (eq direction :output) (get-output-stream-string self) (error "an input stream cannot go back")) self))

(defmethod file-stream
  ;; Nothing lies in a buffer that unix:uread would miss.
  (:tail-string () "")
  (:chars-left () 0)
  (:discard (&optional count) 0)
  (:fd () fd)
  (:fname () fname)
  (:instream () (if (eq direction :input) self))
  (:outstream () (if (eq direction :output) self))
  (:infd () (if (eq direction :input) fd))
  (:outfd () (if (eq direction :output) fd))
  (:read-bytes (size &optional (bytes (make-string size)) (filled 0))
    (while (< filled size)
      (let ((more (unix:uread self bytes (- size filled) filled)))
        (if (zerop more) (error "the file ends ~d bytes too early" (- size filled)))
        (incf filled more)))
    bytes)
  (:read-bytes-eof ()
    (with-output-to-string (all)
      (do* ((bytes (make-string 65536)) (size t)) ((eql size 0))
        (unix:write all bytes (setq size (unix:uread self bytes)))))))

(defmethod io-stream
  (:init (input output) (setq instream input outstream output) self)
  (:instream (&optional new) (if new (setq instream new) instream))
  (:outstream (&optional new) (if new (setq outstream new) outstream))
  (:infd () (send instream :infd))
  (:outfd () (send outstream :outfd))
  (:fname () (send instream :fname))
  (:in (&rest message) (send* instream message))
  (:out (&rest message) (send* outstream message)))

(defmethod broadcast-stream
  (:destinations (&optional new) (if new (setq destinations new) destinations))
  (:flush () (finish-output self))
  (:close () (mapc #'close destinations)))

(defun make-two-way-stream (input output) (instance io-stream :init input output))
(defun make-broadcast-stream (&rest outputs) (instance broadcast-stream :destinations outputs))

;; MASK has a bit for each descriptor, and so has the result.
(defun unix:select-read-fd (mask timeout)
  (if (/= mask 1) (error "only standard input can be selected by its descriptor; use select-stream"))
  (length (select-stream (list *standard-input*) timeout)))
