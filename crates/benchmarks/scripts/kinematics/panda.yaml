rarm:
  - panda_joint1 : rarm-collar-y
  - panda_joint2 : rarm-shoulder-p
  - panda_joint3 : rarm-shoulder-y
  - panda_joint4 : rarm-elbow-p
  - panda_joint5 : rarm-wrist-r
  - panda_joint6 : rarm-wrist-p
  - panda_joint7 : rarm-wrist-y
rarm-end-coords:
  parent : panda_hand_tcp
angle-vector:
  reset-pose : [0, -45, 0, -135, 0, 90, 45]
