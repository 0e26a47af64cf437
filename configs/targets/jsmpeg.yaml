# JSMpeg, the decoder in JavaScript. Write a .ts file for it.
format: mpeg1
bframes: 0                      # it drops B pictures
keyint: 60                      # its inverse transform is coarse, so long chains drift
player:
  whole_last_macroblock: true   # or it takes that macroblock for padding
plays:                          # anything else is an error
  format: [mpeg1]
  bframes: [0]
  width: {multiple: 2}
  container: [.ts]
