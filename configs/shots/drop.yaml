# Waves for ../scenes/drop.yaml. Its cache gives the cell size, the frame rate and the walls.
input:
  particles: ../../build/scenes/drop/particles_####.ply
chunks:
  frames: 30
output:
  store: ../../build/scenes/drop/shot.h5
