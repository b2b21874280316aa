input:
  particles: "/tmp/example/cache/p_####.ply"
  frame_step: 1
  first_number: 0
  frames: 1-16
  group: null
  keep: null
  parked: none
  cell_size: 1
  origin: [-1, -0.2, -1]
  fps: 24
  identity: id
  velocity_scale: 1
  id_name: null
  velocity_name: null
  up: y
  hollow: false
  underside: false
  drop_strays: false
  min_clump: 1
  attributes: []
domain: {min: [-1, -0.2, -1], max: [9, 9, 3]}
obstacles: []
surface:
  spacing: 0.6
  iterations: 4
  fit: band
whitewater:
  enabled: false
  amount: 1
  spray: 1
  foam: 1
  bubbles: 1
  droplets: 1
  gravity: auto
  life: auto
  seed: 1
waves:
  speed: 6
  wavelength: 2.4
  octaves: 3
  strength: 0.45
  max_height: 0.3
  half_life: 0.03
  ramp: 0.25
  diffusion: 0.3
  curvature: [0.001, 0.008]
  stir: [0.05, 0.25]
  ambient: 0
  dispersion: none
  capillary_wavelength: 0.17
  pace: 1
  wakes: 0
  impacts: 0
  masks: []
chunks:
  frames: 4
  warmup: 2
  checkpoint_seconds: 300
stitch:
  enabled: true
  blend: 3
  run: 240
output:
  store: "/tmp/example/shot.h5"
  compression: 0
  serial_publish: false
  stripe_count: 0
  stripe_mb: 0
  max_memory_gb: 0
