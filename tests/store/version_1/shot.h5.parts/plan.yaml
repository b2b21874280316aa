input:
  particles: "/tmp/example/cache/p_####.ply"
  frames: 1-3
  cell_size: 1
  origin: [0, 0, 0]
  fps: 24
  identity: id
  velocity_scale: 1
  id_name: null
  velocity_name: null
  up: y
  hollow: false
  drop_strays: false
domain: none
obstacles: []
surface:
  spacing: 0.6
  iterations: 4
waves:
  speed: 6
  wavelength: 5
  octaves: 3
  strength: 0.3
  max_height: 0.3
  half_life: 0.7
  ramp: 0.25
  diffusion: 0.3
  curvature: [0.001, 0.008]
  stir: [0.05, 0.25]
chunks:
  frames: 2
  warmup: 12
  checkpoint_seconds: 300
stitch:
  enabled: true
  blend: 20
output:
  store: "/tmp/example/shot.h5"
  compression: 0
  serial_publish: false
  max_memory_gb: 0
