# Short, busy waves wherever the water moves.
#   catspaw rewave shot.yaml --set "waves=$(cat choppy.yaml)"
dispersion: water
wakes: 1
impacts: 1
speed: 5.6
wavelength: 2.1
octaves: 3
strength: 0.6
max_height: 0.35
half_life: 1.2
ramp: 0.08
diffusion: 0.03
curvature: [0.003, 0.02]
ambient: 0.2
