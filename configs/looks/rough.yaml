# High, long waves that last.
#   catspaw rewave shot.yaml --set "waves=$(cat rough.yaml)"
dispersion: water
wakes: 1.5
impacts: 1
speed: 8.3
wavelength: 4.6
octaves: 2
strength: 0.6
max_height: 0.7
half_life: 2
ramp: 0.08
diffusion: 0.05
curvature: [0.003, 0.025]
ambient: 0.15
