# A block of water collapses, runs down a wet tank and breaks against the far wall.
domain: {min: [0, 0, 0], max: [6, 3.5, 4]}  # metres
resolution: 48
frames: 120
liquid:
  - box: {min: [0, 0, 0], max: [6, 0.5, 4]}
  - box: {min: [0, 0, 1.25], max: [1.75, 1.625, 4]}
output:
  particles: ../../build/scenes/dam_break/particles_####.ply
