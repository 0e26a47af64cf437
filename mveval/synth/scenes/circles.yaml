# Circles at three speeds, one of them without texture.
version: 1
frames: 30
background: {texture: waves, contrast: 20}
objects:
  - {shape: circle, at: [0.25, 0.3], size: 0.45, colour: [200, 90, 90], velocity: [0.5, 1.25]}
  - {shape: circle, at: [0.7, 0.7], size: 0.45, colour: [80, 110, 210], texture: grain, velocity: [-6, -3]}
  - {shape: circle, at: [0.8, 0.2], size: 0.25, colour: [230, 220, 120], texture: flat, velocity: [-3, 4]}
