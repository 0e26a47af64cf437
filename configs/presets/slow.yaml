# Anchors solved from a trial coding, several paths along each row, and vectors refined by their
# true cost.
lookahead:
  depth: 100
  measure_b_pictures: true
  blend_frames: 8
  solver_steps: 3
  trial_rounds: 1
  trial_preset: medium
  emphasis: true
motion:
  satd: true
  half_pel_rounds: 2
  four_vectors: true
  mixed_pairs: true
  joint_rounds: 3
decision:
  trellis: true
  finalists: 4
  paths: 6
  refine_rounds: 2
  qscale_trials: 2
  dead_zone: 0.625
  settle_bits: 0
  empty_block_bits: 8
