input: {particles: 'cache/p_####.ply', cell_size: 1}
domain: {min: [-1, -0.2, -1], max: [9, 9, 3]}
surface: {spacing: 0.6}
waves: {half_life: 0.03}
chunks: {frames: 4, warmup: 2}
stitch: {blend: 3}
output: {store: shot.h5}
