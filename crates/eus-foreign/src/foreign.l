;; The Lisp side of foreign calls. `load-foreign`, `defforeign` and `defun-c-callable` are the
;; runtime's own, and call what is here.

(export '(load-module load-module-object-file foreign-string make-foreign-code defvoidforeigns
          pod-address carray defcarray))

(defclass foreign-string :super vector :element-type :byte)

;;; Libraries

(defclass load-module :super compiled-code :slots (object-file handle))

(defmethod load-module
  (:init (file)
    (setq object-file (or file "")
          handle (open-library file))
    self)
  (:find (label) (sys::find-entry label self))
  (:symbol-address (label) (library-address handle label))
  (:demand-address (label) (demand-library-address handle label object-file)))

(defvar *process-module* nil)

(defun process-module ()
  (or *process-module* (setq *process-module* (instance load-module :init nil))))

(defun checked-module (module)
  (unless (derivedp module load-module)
    (error "~s is not a library from load-foreign or (sys::sysmod)" module))
  module)

(defun is-file (path)
  (and (probe-file path)
       ;; Only a folder has a `.` in it.
       (not (probe-file (concatenate string path "/.")))))

(defun library-places (name)
  (cond ((eql (position #\/ name) 0) (list name))
        ((string= (subseq name 0 (min 10 (length name))) "package://")
         (list (funcall (intern "RESOLVE-ROS-PATH" "ROS") name)))
        (t (mapcar #'(lambda (folder)
                       (format nil "~a/~a" (string-right-trim "/" (namestring folder)) name))
                   (remove "" (append *loader-current-directory* *load-path* '("."))
                           :test #'equal)))))

;; It looks where `load` does, and then leaves the name to the system.
(defun open-module (file)
  (let ((name (if (stringp file) file (namestring file))))
    (dolist (place (library-places name))
      (dolist (path (list place (concatenate string place ".so")))
        (when (is-file path)
          (return-from open-module (instance load-module :init path)))))
    (instance load-module :init (if (equal name "") "./" name))))

;;; Functions

;; EusLisp's entry is a quarter of the address, and so has lost two bits.
(defvar *entry-addresses* (make-hash-table))

(defun sys::find-entry2 (label &optional (module (process-module)))
  (let ((address (send (checked-module module) :symbol-address label)))
    (when address
      (setf (gethash (ash address -2) *entry-addresses*) address)
      (list (ash address -2) address))))

(defun sys::find-entry (label &optional (module (process-module)))
  (car (sys::find-entry2 label module)))

;; What comes before the first capital, not counting an initial: "gl" of "glBegin", "X" of "XFlush".
(defun label-prefix (label)
  (let ((start (min 1 (length label))))
    (subseq label 0 (position-if #'upper-case-p label :start start))))

;; irteusgl's process has OpenGL and X11. A file that declares their functions must still load.
(defun is-missing-graphics-function (module label)
  (and (eq module *process-module*)
       (stringp label)
       (member (label-prefix label) '("gl" "glu" "X") :test #'string=)
       (not (send module :symbol-address label))))

(defun entry-address (module label)
  (if (integerp label)
      (or (gethash label *entry-addresses*) (ash label 2))
    (send module :demand-address label)))

(defun link-foreign (name module label parameters result)
  (if (is-missing-graphics-function (checked-module module) label)
      #'(lambda (&rest arguments) (refuse name :windows))
    (foreign-function name (entry-address module label) parameters result)))

(defun make-foreign-code (label &optional parameters (result :integer) (module (process-module)))
  (link-foreign label module label parameters result))

(defmacro defvoidforeigns (module &rest labels)
  `(dolist (label ',labels)
     (let ((name (intern (string-upcase label))))
       (setfunc name (link-foreign name ,module label nil :integer)))))

(defun pod-address (name)
  (let ((signature (and (symbolp name) (get name 'c-signature))))
    (unless signature
      (error "~s is not the name of a function that defun-c-callable has made" name))
    (apply #'callback-address name signature)))

;;; Arrays as C has them

(defclass carray :super cstruct)

(defmethod carray
  (:get (&optional (index 0)) (send-super :get 'element (send self :checked index)))
  (:set (new &optional (index 0)) (send-super :set new 'element (send self :checked index)))
  (:checked (index)
    (let ((size (third (send (class self) :slot 'element))))
      (unless (< -1 index size)
        (error "index ~a is out of range" index)))
    index))

(defmacro defcarray (name type &optional (size 1))
  (let ((setter (intern (format nil "SET-~a" (symbol-name name)))))
    `(progn (defclass ,name :super carray)
            (send ,name :slotlist '((element ,type ,size)))
            (defun ,name (elements &optional (index 0)) (send elements :get index))
            (defun ,setter (elements &rest index-and-new)
              (send* elements :set (reverse index-and-new)))
            (defsetf ,name ,setter)
            ',name)))

;; The bytes are a string or an address, and each number has four.
(defun as-bytes (bytes count)
  (if (integerp bytes) (make-foreign-string bytes (* 4 count)) bytes))

(defun pack-numbers (numbers bytes type)
  (let* ((count (length numbers))
         (result (or bytes (make-string (* 4 count))))
         (target (as-bytes result count)))
    (dotimes (index count result)
      (sys:poke (elt numbers index) target (* 4 index) type))))

(defun unpack-numbers (bytes numbers type kind)
  (let* ((source (if numbers (as-bytes bytes (length numbers)) bytes))
         (count (/ (length source) 4))
         (result (or numbers (instantiate kind count))))
    (dotimes (index count result)
      (setf (elt result index) (sys:peek source (* 4 index) type)))))

(defun user::dvector2float-bytestring (numbers &optional bytes)
  (pack-numbers numbers bytes :float))

(defun user::lvector2integer-bytestring (numbers &optional bytes)
  (pack-numbers numbers bytes :integer))

(defun user::float-bytestring2dvector (bytes &optional numbers)
  (unpack-numbers bytes numbers :float float-vector))

(defun user::integer-bytestring2lvector (bytes &optional numbers)
  (unpack-numbers bytes numbers :integer integer-vector))
