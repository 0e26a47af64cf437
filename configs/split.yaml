# IBBSBBSBBS...: S pictures in place of I and P (Carpentieri). See docs/modes/split.md.
mode: split
qp: 5
keyint: 0   # no I picture after the first; set it to make the stream seekable
bframes: 2
split:
  diagonals: true     # macroblocks that share only a corner are adjacent too
  half_pel: false     # classify whole-pel vectors, of which more are equal
  bit_cost: 32        # SAD that a vector bit is worth: keeps noise from making splits
  intra_share: 2/3    # a larger share of splits makes the picture intra
  overrule: false     # true leaves the choice of intra to the rate-distortion decision
