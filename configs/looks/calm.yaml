# Glassy water, with low rings where something strikes it.
#   catspaw rewave shot.yaml --set "waves=$(cat calm.yaml)"
dispersion: water
wakes: 0.5
impacts: 1
speed: 6
wavelength: 2.4
octaves: 3
strength: 0.3
max_height: 0.2
half_life: 1
ramp: 0.08
diffusion: 0.1
curvature: [0.012, 0.05]
ambient: 0.03
