# Short, busy waves wherever the water moves.
#   catspaw rewave shot.yaml --set "waves=$(cat choppy.yaml)"
wavelength: 1.8
strength: 0.7
max_height: 0.3
half_life: 1.2
diffusion: 0.2
curvature: [0.0005, 0.005]
