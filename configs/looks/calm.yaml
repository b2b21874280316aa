# Faint, fine ripples that soon die away.
#   catspaw rewave shot.yaml --set "waves=$(cat calm.yaml)"
wavelength: 2
strength: 0.2
max_height: 0.12
half_life: 0.4
curvature: [0.002, 0.012]
