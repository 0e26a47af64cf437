# The smallest files, for what is encoded once and served often.
lookahead:
  depth: 132
  measure_b_pictures: true
  blend_frames: 8
  solver_steps: 3
  trial_rounds: 2
  trial_preset: slow
  emphasis: true
  runs_by_trial: true
motion:
  satd: true
  half_pel_rounds: 3
  four_vectors: true
  mixed_pairs: true
  joint_rounds: 5
decision:
  trellis: true
  finalists: 8
  paths: 16
  refine_rounds: 4
  qscale_trials: 2
  dead_zone: 0.55
  settle_bits: 0
  empty_block_bits: 4
