# Rings and wakes, on faintly rippled water. `catspaw init` starts from this.
#   catspaw rewave shot.yaml --set "waves=$(cat water.yaml)"
dispersion: water
wakes: 1
impacts: 1
speed: 6
wavelength: 2.4
octaves: 3
strength: 0.7
max_height: 0.4
half_life: 1.2
ramp: 0.08
diffusion: 0.05
curvature: [0.008, 0.045]
ambient: 0.06
