# A camera that zooms in and rolls, and then suddenly pans.
version: 1
frames: 30
background: {texture: clouds, colour: [130, 120, 100]}
camera:
  zoom: 1.012
  spin: 0.4
  changes: [{frame: 18, zoom: 1, spin: 0, velocity: [6, -2]}]
