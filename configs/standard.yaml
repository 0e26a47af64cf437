# The default mode: the smallest files, from looking ahead. See docs/modes/standard.md.
mode: standard
qp: 5               # overall quality, 1 (best) to 31; fractions count
keyint: 132         # the most that the standard allows without a rolling refresh
bframes: 7          # at most; each run's length is chosen
intra_matrix: flat  # weighs all frequencies alike, as the non-intra matrix does
lookahead:
  strength: 0.45    # a macroblock's quantiser falls with its importance to this power
  adaptive_runs: true
  scene_cut: 0.8    # share of a frame's detail that prediction must fail to explain
