# A camera for ../shots/drop.yaml, for `catspaw export --camera`. It closes in on one side of the splash.
size: 1920x1080
fov: 30
interpolation: smooth
keyframes:
  - {frame: 1, eye: [1.5, 5, 8], target: [2.5, 0.9, 2.5]}
  - {frame: 40, eye: [1.2, 5, 5.5], target: [2, 0.9, 3], fov: 13}
