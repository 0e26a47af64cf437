# A quadtree of vectors in the active regions only (Choi, Sohn). See docs/modes/vbma.md.
mode: vbma
format: mpeg4
qp: 5
keyint: 132
lookahead:                  # as in standard mode
  strength: 0.45
  scene_cut: 0.8
vbma:
  region: 32                # Nr: blocks go from this down to a quarter of it, but not below 8
  mean_threshold: 5         # equation 1: a frame whose difference reaches both has global motion
  variance_threshold: 40
  global_alpha: 0.35        # equation 2: a region is active at this multiple of the frame's mean
  local_alpha: 1
  search: predictive
  drift_limit: 0.1          # also active once its mean squared change is this many lambdas; 0 never
  refine: true              # the coder may improve on a leaf's vector
