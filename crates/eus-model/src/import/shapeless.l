;; A viewer draws a robot's bodies. One without any is drawn as the axes of its links.
  (:vertices ()
    (mapcan #'(lambda (place) (list (v- place #f(50 50 50)) (v+ place #f(50 50 50))))
            (send-all links :worldpos)))
  (:draw (viewer)
    (dolist (link links)
      (send (send link :copy-worldcoords) :draw-on :viewer viewer :size 50)))
