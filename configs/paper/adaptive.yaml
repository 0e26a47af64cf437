# Cruden and Li's coder as published, on the Berkeley encoder's IBBPBB. Our additions are off.
# The paper gives no quantisers; these are Berkeley's 10 for P pictures and 25 for B.
mode: adaptive
qp: 10
keyint: 6
bframes: 2
intra_matrix: default
lookahead:
  strength: 0
  adaptive_runs: false
  scene_cut: 0
motion:
  range: 10
adaptive:
  growing: single-link        # or centroid-link, with t: 1.5 (tight) or t: 4 (loose)
  t: 3
  foreground_scale: 1
  background_scale: 2.5
  background_half_pel: false
  send_map: true
  coarse_vectors: false
  subtract_camera: false
  return_enclosed: false
  steadiness: 0
  segment_b_pictures: true
  smooth: false
  intra_pictures: false
  frames_ahead: 1
  change: false
  patience: 0
  foresight: 0
  cautious: false
  follow_light: false
