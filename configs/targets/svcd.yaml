# A Super Video CD: MPEG-2 from a disc at double speed. Write a .mpg file for vcdimager.
format: mpeg2
bitrate: 2040k
vbv_maxrate: 2400k              # with the sound and the packs' headers, 150 sectors a second
vbv_bufsize: 1835008
keyint: 15
bframes: 2
player:
  pulldown: true
  disc: svcd
plays:                          # the video is made to fit; any other setting is an error
  aspect: [4/3]                 # the standard has 16:9 too, but few players heed it
  audio_bitrate: {most: 224000}
  format: [mpeg2]
  picture: [480x480 at 29.97, 480x480 at 23.976, 480x576 at 25]
  vbv_maxrate: {most: 2600000}
  vbv_bufsize: {most: 1835008}
  keyint: {most: 60}
  container: [.mpg]
