# JSMpeg, the decoder in JavaScript. Write a .ts file for it.
format: mpeg1
bframes: 0                      # it drops B pictures
keyint: 60                      # its inverse transform is coarse, so long chains drift
player:
  whole_last_macroblock: true   # or it takes that macroblock for padding
  most_bytes: 500000            # when streaming, its buffer holds 512 KiB
plays:                          # the video is made to fit; any other setting is an error
  pixel_aspect: [1]
  format: [mpeg1]
  bframes: [0]
  width: {multiple: 2}
  container: [.ts]
