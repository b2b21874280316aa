# Waves for ../scenes/double_drop.yaml. Its cache gives the cell size, the frame rate and the walls.
input:
  particles: ../../build/scenes/double_drop/particles_####.ply
chunks:
  frames: 30
output:
  store: ../../build/scenes/double_drop/shot.h5
