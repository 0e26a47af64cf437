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
  growing: single-link        # equation 1; centroid-link is equation 2, and much slower; or none
  t: 3                        # equation 2's threshold, which also merges the corners' regions
  foreground_scale: 1         # each region's quantiser, as a multiple of qp
  background_scale: 2.5
  background_half_pel: true   # the paper refines the foreground only, which costs bits
  send_map: true              # the quadtree in user data; only mvdec --overlay needs it
  coarse_vectors: true        # segment half-size motion to a later frame: quicker and cleaner
  frames_ahead: 8             # that frame is up to this far on, if the motion is slow
  subtract_camera: true       # so that zoom, rotation and flat blocks are not foreground
  return_enclosed: true       # background that the foreground surrounds stays background
  change: true                # what changes with no motion to explain it is foreground too
  steadiness: 0.7             # how much of the map is carried over from the anchor before
  patience: 150               # with steadiness, the frames for which a subject may pause
  foresight: 8                # with steadiness, the steps of frames_ahead that a new scene sees
  segment_b_pictures: false   # with steadiness they can share their anchors' maps, at no cost
  smooth: true                # drop specks from the map, and close its holes
  cautious: true              # code normally where the map is empty, or might be inside out
  follow_light: true          # code fades, flashes and changes of colour normally
  intra_pictures: true        # I pictures get a map too, from the frames after them
  roi: null                   # X,Y,W,H, or a mask image or video, in place of the map that is found
