;; Streams as objects, and streams that are made of others.

(export '(make-two-way-stream make-broadcast-stream input-stream-p output-stream-p io-stream-p
          reset-stream read-lines-till-eof spaces))

(defun io-stream-p (thing) (derivedp thing io-stream))

(defun has-direction (thing wanted)
  (or (io-stream-p thing) (and (derivedp thing stream) (eq (thing . direction) wanted))))

(defun input-stream-p (thing) (has-direction thing :input))
(defun output-stream-p (thing) (or (has-direction thing :output) (derivedp thing broadcast-stream)))

(defun read-lines-till-eof (input)
  (do ((line (read-line input nil) (read-line input nil))
       (lines nil (cons line lines)))
      ((null line) (nreverse lines))))

(defun reset-stream (string-stream) (send string-stream :reset))
(defun spaces (count &optional (output t)) (format output "~va" count ""))

(defmethod stream
  ;; Gives a part of the buffer, or replaces it with a string or with a new one of some size.
  (:buffer (&optional start end)
    (cond (end (subseq buffer start end))
          ((stringp start) (setq buffer start))
          ((integerp start) (setq buffer (make-string start)))
          (t buffer)))
  (:count () count)
  (:tail (&optional to-the-end) (if to-the-end (setq tail (length buffer)) tail))
  (:tail-string () (subseq buffer count tail))
  (:chars-left () (- tail count))
  (:discard (&optional (size 1)) (setq count (max tail (+ count size))))
  (:reset (&optional is-full)
    (setq count 0)
    (setq tail (if is-full (length buffer) 0))
    self))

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
      (do* ((bytes (make-string 65536)) (size t))
           ((eql size 0))
        (setq size (unix:uread self bytes))
        (unix:write all bytes size)))))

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
  (if (/= mask 1)
      (error "only standard input can be selected by its descriptor; use select-stream"))
  (length (select-stream (list *standard-input*) timeout)))
