# Two drops fall into a still pool, one just after the other, and their rings collide.
domain: {min: [0, 0, 0], max: [6, 3.5, 4.5]}  # metres
resolution: 48
frames: 120
liquid:
  - box: {min: [0, 0, 0], max: [6, 0.875, 4.5]}
  - sphere: {centre: [1.9, 1.6, 1.9], radius: 0.5}
  - sphere: {centre: [4.1, 2, 2.6], radius: 0.42}
output:
  particles: ../../build/scenes/double_drop/particles_####.ply
