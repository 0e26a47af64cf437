# SAD picks one prediction, with no search where a skip is nearly as good as can be.
lookahead:
  depth: 28
  measure_b_pictures: false
  blend_frames: 0
motion:
  satd: false
  half_pel_rounds: 1
  four_vectors: false
  mixed_pairs: false
  joint_rounds: 0
decision:
  trellis: true
  finalists: 1
  paths: 1
  refine_rounds: 0
  qscale_trials: 0
  dead_zone: 0.625
  settle_bits: 24
  empty_block_bits: 36
  rough: true
