# Repeating patterns, which match in many places.
version: 1
frames: 30
background: {texture: clouds, contrast: 15, colour: [70, 80, 90]}
objects:
  - {shape: lines, at: [0.3, 0.4], size: [0.5, 0.6], colour: [220, 220, 200], contrast: 10, velocity: [3, 1], spin: 0.5}
  - {shape: bar, at: [0.75, 0.6], size: 0.45, texture: checks, colour: [150, 110, 170], velocity: [-5, -2]}
