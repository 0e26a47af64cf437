# pl_mpeg, the decoder in one C header. Write a .mpg file for it.
format: mpeg1
keyint: 60                      # its inverse transform is coarse, so long chains drift
player:
  end_on_anchor: true           # after a closing B picture it loses the last anchor
  least_bytes: 144              # it waits for more than 140 before it reads a header
  least_share: 0.5              # or its seeks get lost in a still picture; 0 saves those bytes
plays:                          # the video is made to fit; any other setting is an error
  pixel_aspect: [1]
  format: [mpeg1]
  container: [.mpg]
