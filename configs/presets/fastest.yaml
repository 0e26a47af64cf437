# As fast, but with no trellis, and no search where a B picture's guessed vectors are nearly as good as can be.
lookahead:
  depth: 24
  measure_b_pictures: false
  blend_frames: 0
motion:
  satd: false
  half_pel_rounds: 1
  four_vectors: false
  mixed_pairs: false
  joint_rounds: 0
decision:
  trellis: false
  finalists: 1
  paths: 1
  refine_rounds: 0
  qscale_trials: 0
  dead_zone: 0.8
  settle_bits: 64
  empty_block_bits: 44
  guess_bits: 32
  rough: true
