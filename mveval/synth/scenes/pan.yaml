# A disc that crosses a drifting background.
version: 1
frames: 90
background: {texture: waves, colour: [110, 130, 120]}
camera: {velocity: [-1.5, -0.5]}
objects:
  - {shape: circle, size: 0.4, texture: waves, colour: [190, 100, 70], velocity: [-2.4, 1.3], sway: 94}
