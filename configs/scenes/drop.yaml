# One drop falls into a still pool.
domain: {min: [0, 0, 0], max: [5, 3.5, 5]}  # metres
resolution: 40
frames: 120
liquid:
  - box: {min: [0, 0, 0], max: [5, 0.875, 5]}
  - sphere: {centre: [2.5, 1.7, 2.5], radius: 0.5}
output:
  particles: ../../build/scenes/drop/particles_####.ply
