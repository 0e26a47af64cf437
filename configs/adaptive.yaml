# Fine coding for the foreground, coarse for the rest (Cruden, Li). See docs/modes/adaptive.md.
mode: adaptive
qp: 5                         # the foreground's quality, as in standard mode
keyint: 132
bframes: 7
intra_matrix: flat
lookahead:                    # as in standard mode
  strength: 0.45
  adaptive_runs: true
  scene_cut: 0.8
adaptive:
  growing: single-link        # equation 1; centroid-link is equation 2, and much slower
  t: 3                        # equation 2's threshold, which also merges the corners' regions
  foreground_scale: 1         # each region's quantiser, as a multiple of qp
  background_scale: 2.5
  background_half_pel: true   # the paper refines the foreground only, which costs bits
  send_map: true              # the quadtree in user data; only mvdec --overlay needs it
  coarse_vectors: true        # segment half-size motion to the next frame: quicker and cleaner
  subtract_camera: true       # so that zoom and rotation are not foreground
  return_enclosed: true       # background that the foreground surrounds stays background
  steadiness: 0.5             # how much of the map is carried over from the references
  segment_b_pictures: false   # with steadiness they can follow their anchors' maps, which is quick
  smooth: true                # drop specks from the map, and close its holes
  intra_pictures: true        # I pictures get a map too, from the frame after them
  roi: null                   # X,Y,W,H, or a mask image or video, in place of all the above
