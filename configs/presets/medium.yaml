# The default: most of slow's compression in a fraction of its time.
lookahead:
  depth: 60
  measure_b_pictures: true
  blend_frames: 4
  solver_steps: 1
  trial_rounds: 0
  trial_preset: fast
  emphasis: false
motion:
  satd: true
  half_pel_rounds: 1
  four_vectors: true
  mixed_pairs: false
  joint_rounds: 1
decision:
  trellis: true
  finalists: 2
  paths: 1
  refine_rounds: 0
  qscale_trials: 1
  dead_zone: 0.625
  settle_bits: 8
  empty_block_bits: 16
