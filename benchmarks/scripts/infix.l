;; % arithmetic: a damped pendulum is integrated, and a two-link arm follows it.

(defun swing (steps)
  (let ((angle 1.0) (speed 0.0) (dt 0.00001) (reach 0.0) (links (float-vector 0.3 0.22)) (i 0) x y)
    (while (< i steps)
      %(speed = speed - (9.81 * sin(angle) + 0.1 * speed) * dt)
      %(angle = angle + speed * dt)
      %(x = links[0] * cos(angle) + links[1] * cos(2 * angle))
      %(y = links[0] * sin(angle) + links[1] * sin(2 * angle))
      %(reach = reach + sqrt(x ** 2 + y ** 2) * dt)
      (setq i (1+ i)))
    (format t "~0,4f ~0,4f ~0,4f~%" angle speed reach)))

(swing 1000000)
