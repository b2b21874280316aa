# Faint, fine ripples that soon die away.
#   catspaw rewave shot.yaml --set "waves=$(cat calm.yaml)"
wavelength: 2
strength: 0.1
max_height: 0.1
half_life: 0.4
