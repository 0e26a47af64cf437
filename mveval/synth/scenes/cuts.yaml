# Three scenes, with a burst of each kind of noise.
version: 1
shots:
  - frames: 10
    background: {texture: clouds, colour: [140, 110, 90]}
    camera: {velocity: [2, 0]}
  - frames: 10
    background: {texture: waves, colour: [80, 110, 150]}
    objects: [{shape: circle, size: 0.5, colour: [200, 200, 90], velocity: [4, 3]}]
  - frames: 10
    background: {texture: grain}
    camera: {velocity: [0, -4.5]}
noise:
  - {kind: gaussian, level: 6, from: 4, to: 7}
  - {kind: uniform, level: 10, from: 22, to: 26}
