;; What geometry needs before the rest of it is read.

(in-package "GEOMETRY")
(export '(*epsilon* midcoords))

(lisp::make-special *epsilon*)
(setq *epsilon* 0.005)
