# High, long waves that last.
#   catspaw rewave shot.yaml --set "waves=$(cat rough.yaml)"
wavelength: 4
strength: 0.8
max_height: 0.6
half_life: 2
curvature: [0.0005, 0.006]
