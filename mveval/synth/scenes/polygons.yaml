# Polygons that turn as they move.
version: 1
frames: 30
background: {texture: grain, contrast: 15, colour: [90, 100, 110]}
objects:
  - {shape: polygon, sides: 3, at: [0.3, 0.3], size: 0.6, colour: [210, 180, 60], velocity: [2, 1], spin: 2}
  - {shape: polygon, sides: 6, at: [0.7, 0.6], size: 0.5, colour: [70, 170, 120], texture: waves,
     velocity: [-4, 2], spin: -1, sway: 40}
