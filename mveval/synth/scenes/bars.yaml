# Bars that slide, speed up and turn back abruptly.
version: 1
frames: 30
background: {texture: clouds, contrast: 20}
objects:
  - {shape: bar, at: [0.2, 0.5], size: [0.25, 0.9], colour: [200, 70, 60], velocity: [3, 0],
     changes: [{frame: 15, velocity: [-6, 0]}]}
  - {shape: bar, at: [0.6, 0.2], size: [0.8, 0.2], colour: [60, 90, 200], texture: grain,
     acceleration: [0, 0.2]}
