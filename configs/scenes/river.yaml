# A stream runs through rocks. Gravity leans downstream in place of a sloping bed.
domain: {min: [0, 0, 0], max: [10, 2.5, 4]}  # metres
resolution: 80
frames: 192
gravity: [0.25, -9.81, 0]
liquid:
  - box: {min: [0, 0, 0], max: [10, 0.625, 4]}
    velocity: [1.6, 0, 0]
inflows:
  - box: {min: [0, 0, 0], max: [0.375, 0.625, 4]}
    velocity: [1.6, 0, 0]
outflows:
  - box: {min: [9.75, 0, 0], max: [10, 2.5, 4]}
obstacles:
  - mesh: {file: ../meshes/rock.obj, scale: 0.6, translate: [3, 0.5, 1.3]}
  - mesh: {file: ../meshes/rock.obj, scale: 0.5, translate: [4.4, 0.45, 3], rotate: [0, 70, 40]}
  - mesh: {file: ../meshes/rock.obj, scale: 0.5, translate: [6.1, 0.35, 1.8], rotate: [80, 0, 30]}
  - mesh: {file: ../meshes/rock.obj, scale: 0.4, translate: [7.5, 0.1, 3], rotate: [0, 160, 0]}
output:
  particles: ../../build/scenes/river/particles_####.ply
