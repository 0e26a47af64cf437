# Choi and Sohn's rule as published. A region that changes slowly is never updated.
mode: vbma
format: mpeg4
qp: 9
keyint: 132
bframes: 0
lookahead:
  strength: 0
  scene_cut: 0
motion:
  range: 15
vbma:
  region: 32
  mean_threshold: 5         # the paper gives none; docs/modes/vbma.md says how these were found
  variance_threshold: 40
  global_alpha: 0.35
  local_alpha: 1
  search: full
  drift_limit: 0
  refine: false
  chroma: false
  noise_floor: 0
