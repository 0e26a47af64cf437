# For still cameras: S pictures in place of I and P (Carpentieri). See docs/modes/split.md.
mode: split
qp: 5
keyint: 0           # I pictures only at cuts; set it to make the stream seekable
bframes: 7
intra_matrix: flat
lookahead:          # as in standard
  strength: 0.45
  adaptive_runs: true
  scene_cut: 0.8
split:
  diagonals: true   # macroblocks that share only a corner are adjacent too
  intra_share: 2/3  # a larger share of splits makes the picture intra
  overrule: true    # a split is intra-coded only if the rate-distortion decision agrees
  inherit: true     # classify the look-ahead's vectors, and search only outside superblocks
  half_pel: false   # without inherit: match to whole pixels, so that more vectors are equal
  bit_cost: 32      # without inherit: the SAD that a vector bit is worth in that match
