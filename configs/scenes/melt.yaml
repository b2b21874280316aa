# A wax arch stands on a hot plate. Its feet melt into a puddle, and it sinks without bending.
domain: {min: [0, 0, 0], max: [2.4, 1.6, 1.6]}  # metres
resolution: 36
frames: 144
solver: {method: sph, melting: [0, 100], diffusivity: 0.002}
liquid:
  - box: {min: [0.6, 0, 0.6], max: [1, 1, 1]}
    temperature: -40
  - box: {min: [1.4, 0, 0.6], max: [1.8, 1, 1]}
    temperature: -40
  - box: {min: [0.6, 1, 0.6], max: [1.8, 1.4, 1]}
    temperature: -40
heaters:
  - box: {min: [0, -1, 0], max: [2.4, 0, 1.6]}
    temperature: 400
output:
  particles: ../../build/scenes/melt/particles_####.ply
