# Quick on still cameras: only the active regions are coded (Choi, Sohn). See docs/modes/vbma.md.
mode: vbma
format: mpeg4               # or mpeg4-asp
qp: 5
keyint: 132
bframes: 7                  # at most, and only in mpeg4-asp
intra_matrix: flat
lookahead:                  # as in standard mode
  strength: 0.45
  adaptive_runs: true
  scene_cut: 0.8
asp:                        # given, since trials would code the opening frames four more times
  quarter_pel: true
  mpeg_quantisation: false
vbma:
  region: 32                # Nr: blocks go from this down to a quarter of it, but not below 8
  mean_threshold: 5         # equation 1: a frame whose difference reaches both has global motion
  variance_threshold: 40
  global_alpha: 0.35        # equation 2: a region is active at this multiple of the frame's mean
  local_alpha: 1
  search: null              # of the paper's quadtree; with null the coder sizes the blocks itself
  drift_limit: 0.8          # also active once its mean squared change is this many lambdas; 0 never
  refine: true              # the coder may improve on a leaf's vector
  chroma: true              # whether the difference takes in colour
  noise_floor: 0.04         # never active while its mean squared change is under this many lambdas
