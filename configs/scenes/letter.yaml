# A letter H of water collapses into a pool. rise.yaml plays it backwards.
domain: {min: [0, 0, 0], max: [5, 4, 4]}  # metres
resolution: 40
frames: 28
liquid:
  - box: {min: [0, 0, 0], max: [5, 1, 4]}
  - box: {min: [1.5, 1, 1.75], max: [2, 3.25, 2.25]}
  - box: {min: [3, 1, 1.75], max: [3.5, 3.25, 2.25]}
  - box: {min: [2, 2, 1.75], max: [3, 2.5, 2.25]}
output:
  particles: ../../build/scenes/letter/particles_####.ply
