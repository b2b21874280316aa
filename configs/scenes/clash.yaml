# Two blocks of water collapse from opposite corners of a wet tank, and clash in the middle.
domain: {min: [0, 0, 0], max: [7, 5, 5]}  # metres
resolution: 84
frames: 60
liquid:
  - box: {min: [0, 0, 0], max: [7, 0.5, 5]}
  - box: {min: [0, 0, 0], max: [1.75, 2.5, 2.75]}
  - box: {min: [5.5, 0, 1.75], max: [7, 2.25, 5]}
output:
  particles: ../../build/scenes/clash/particles_####.ply
