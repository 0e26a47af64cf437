# A Video CD: constrained-parameters MPEG-1 at a constant rate. Write a .mpg file for vcdimager.
format: mpeg1
bitrate: 1150k
vbv_maxrate: 1150k
vbv_bufsize: 327680
keyint: 15
bframes: 2
motion:
  range: 63
player:
  constant_rate: true
  disc: vcd
plays:                          # the video is made to fit; any other setting is an error
  aspect: [4/3]
  audio_bitrate: [224000]
  format: [mpeg1]
  picture: [352x240 at 29.97, 352x240 at 23.976, 352x288 at 25]
  vbv_maxrate: {most: 1152000}
  vbv_bufsize: {most: 327680}
  keyint: {most: 60}
  motion.range: {most: 63}
  container: [.mpg]
