# Jinzenji et al.'s two-layer coder as published. The paper gives no thresholds.
mode: sprite
format: mpeg4
qp: 17
keyint: 300
lookahead:
  strength: 0
  adaptive_runs: false
  scene_cut: 0.8
sprite:
  segment_seconds: 1
  most_foreground: 0.2    # its table 1 accepts 0.120 and refuses 0.214
  foreground_misfit: 2.5  # without registration the background itself fits less well
  perspective: false
  register: false
  blend: closest
  predict: false
  must_win: false
  protect: 0
  still_camera: 0.03
  disagreement: 0.75
  smallest_scale: 0.5
  rotate: true
  most_area: 6
  most_zoom: 2
