# A camera that pans and zooms after a small figure: the case for a sprite.
version: 1
size: 352x240
frames: 150
background: {texture: clouds, colour: [100, 130, 110], contrast: 40}
camera: {velocity: [5, 0.6], zoom: 1.004, sway: 170}
objects:
  - {shape: polygon, size: 0.25, texture: checks, colour: [200, 80, 60], velocity: [2, 3], spin: 3}
