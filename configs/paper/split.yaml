# Carpentieri's Split-MPEG coder as published, on the PVRG coder's defaults.
mode: split
qp: 9       # the paper's "good"; 22 is "fair" and 2 "very good"
keyint: 0
bframes: 2
intra_matrix: default
lookahead:
  strength: 0
  adaptive_runs: false
  scene_cut: 0
motion:
  range: 8
split:
  diagonals: true
  half_pel: true      # PVRG matches at half-pel accuracy ...
  bit_cost: 0         # ... by absolute difference alone
  intra_share: 2/3
  overrule: false
  inherit: false
