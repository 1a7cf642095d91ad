;; Lists as sets, tables and trees.

(export '(acons adjoin rassoc pairlis subsetp set-exclusive-or unique collect-if collect-instances
          extream list-insert list-delete rotate-list transpose-list nreconc nbutlast copy-tree
          subst nsubst merge merge-list make-sequence supermember superassoc))

(defun acons (key datum pairs) `((,key . ,datum) ,@pairs))
(defun rassoc (datum pairs) (find datum pairs :key #'cdr :test #'equal))

(defun pairlis (keys data &optional pairs)
  (nconc (mapcar #'(lambda (key) (cons key (pop data))) keys) pairs))

(defun supermember (item items key test test-not)
  (member item items :key key :test test :test-not test-not))

(defun superassoc (item pairs key test test-not)
  (assoc item pairs :key key :test test :test-not test-not))

(defun adjoin (item items &rest options)
  (if (apply #'member item items options) items (cons item items)))

(defun subsetp (part whole &rest options)
  (not (position-if-not #'(lambda (item) (apply #'member item whole options)) part)))

(defun set-exclusive-or (left right &rest options)
  (flet ((only-in (these those) (nreverse (apply #'set-difference these those options))))
    (nconc (only-in left right) (only-in right left))))

(defun unique (items) (remove-duplicates items))
(defun collect-if (test items) (remove-if-not test items))

(defun collect-instances (kind tree)
  (remove-if-not #'(lambda (item) (derivedp item kind)) (flatten tree)))

(defun extream (items better &optional (key #'identity))
  (if (> (length items) 0)
      (cdr (reduce #'(lambda (best next) (if (funcall better (car next) (car best)) next best))
                   (map cons #'(lambda (item) (cons (funcall key item) item)) items)))))

(defun list-insert (item place items)
  (let* ((head (cons nil items))
         (before (nthcdr (min place (length items)) head)))
    (push item (cdr before))
    (cdr head)))

(defun list-delete (items place)
  (let ((head (cons nil items)))
    (pop (cdr (nthcdr place head)))
    (cdr head)))

(defun rotate-list (items) `(,@(cdr items) ,(car items)))
(defun nreconc (items tail) (nconc (nreverse items) tail))

(defun transpose-list (rows)
  (let ((column -1))
    (mapcar #'(lambda (top)
                (incf column)
                (mapcar #'(lambda (row) (nth column row)) rows))
            (car rows))))

(defun nbutlast (items &optional (count 1))
  (if (> (length items) count) (rplacd (nthcdr (- (length items) count 1) items) nil))
  items)

(defun copy-tree (tree)
  (if (atom tree)
      tree
    (do* ((copy (copy-list tree)) (left copy (cdr left)))
         ((atom left) copy)
      (setf (car left) (copy-tree (car left))))))

(defun nsubst (new old tree)
  (let ((head (list tree)))
    (labels ((visit (pair)
               (while (consp pair)
                 (if (equal (car pair) old) (setf (car pair) new) (visit (car pair)))
                 (if (and (not (eq pair head)) (equal (cdr pair) old))
                     (setf (cdr pair) new pair nil)
                   (pop pair)))))
      (visit head))
    (car head)))

(defun subst (new old tree) (nsubst new old (copy-tree tree)))

(defun make-sequence (kind size &key initial-element)
  (if (memq kind (list 'cons 'list cons))
      (make-list size :initial-element initial-element)
    (make-array size :element-type kind :initial-element initial-element)))

(defun merge (kind left right precedes &key (key #'identity))
  (let ((left (coerce left cons))
        (right (coerce right cons))
        merged)
    (while (and left right)
      (push (if (funcall precedes (funcall key (car left)) (funcall key (car right)))
                (pop left)
              (pop right))
            merged))
    (setq merged (nreconc merged (or left right)))
    (replace (make-sequence kind (length merged)) merged)))

(defun merge-list (left right precedes key) (merge cons left right precedes :key key))
