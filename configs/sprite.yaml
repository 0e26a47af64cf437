# A background sprite wherever one pays (Jinzenji et al.). See docs/modes/sprite.md.
mode: sprite
format: mpeg4-asp         # the macroblocks' syntax; the container is our own
qp: 5
keyint: 300               # the longest sprite shot; normal ones have an I picture in every 132
bframes: 7                # these four as in standard mode
lookahead:
  strength: 0.45
  adaptive_runs: true
  scene_cut: 0.8
sprite:
  segment_seconds: 1      # T
  cut: 0.8                # share of a frame's detail that prediction must fail to explain
  still_camera: 0         # normal unless the camera moves this many picture widths in a segment
  most_foreground: 1      # a segment with a larger share of foreground macroblocks is normal
  foreground_misfit: 1    # foreground differs from the sprite as if shifted this far, squared
  disagreement: 2.5       # mean pixels between block and global vectors that start a top-down search
  smallest_scale: 1       # the sprite may shrink to this; 1 never
  rotate: false           # try the sprite in all four turns
  most_area: 12           # in frames; past this or ...
  most_zoom: 3            # ... this change of scale, a new sprite starts
  perspective: true       # eight parameters, fitted to the samples
  register: true          # align each frame with the growing sprite, so that errors do not pile up
  blend: mean             # of the half of the samples nearest their median; closest takes one
  predict: true           # the sprite is a prediction, not the finished background
  must_win: true          # keep a sprite shot only if it beats normal coding
  protect: 0.8            # how far a small foreground is spared coarse quantisers; 0 not, 1 wholly
