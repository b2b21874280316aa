input:
  particles: cache/pp_####.uni
  frames: 1-240
  cell_size: 0.1
  identity: auto
domain: {min: [0, 0, 0], max: [4, 3, 2]}
obstacles:
  - cylinder: {from: [2, 0, 1], to: [2, 3, 1], radius: 0.2}
surface: {spacing: 0.25, iterations: 4}
waves: {octaves: 2, curvature: [0.05, 0.15], dispersion: water,
        masks: [{sphere: {centre: [0, 0, 0], radius: 1}, feather: 1}, {attribute: heat, range: [9, 0]}]}
chunks: {frames: 60, warmup: 12}
output: {store: "out/shot.h5"}
