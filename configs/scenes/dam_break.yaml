# A block of water collapses, runs down a wet tank and breaks against the far wall.
domain: {min: [0, 0, 0], max: [6, 4.5, 3]}  # metres
resolution: 48
frames: 120
liquid:
  - box: {min: [0, 0, 0], max: [6, 0.375, 3]}
  - box: {min: [0, 0, 0], max: [1.75, 2, 2]}
output:
  particles: ../../build/scenes/dam_break/particles_####.ply
