# Waves for ../scenes/dam_break.yaml. Its cache gives the cell size, the frame rate and the walls.
input:
  particles: ../../build/scenes/dam_break/particles_####.ply
chunks:
  frames: 30
output:
  store: ../../build/scenes/dam_break/shot.h5
