# Short, busy waves wherever the water moves.
#   catspaw rewave shot.yaml --set "waves=$(cat choppy.yaml)"
wavelength: 2
strength: 0.35
max_height: 0.3
half_life: 1
curvature: [0.004, 0.025]
