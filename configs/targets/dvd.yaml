# DVD-Video: MPEG-2 with AC-3 sound and navigation packs. Write a .mpg file for dvdauthor.
format: mpeg2
bitrate: 6000k
vbv_maxrate: 9000k
vbv_bufsize: 1835008
keyint: 12                      # with the B pictures that open it, a group may last 0.6 s
bframes: 2
player:
  pulldown: true
  disc: dvd
plays:                          # the video is made to fit; any other setting is an error
  aspect: [4/3, 16/9]
  audio_bitrate: [96000, 112000, 128000, 160000, 192000, 224000, 256000, 320000, 384000, 448000]
  format: [mpeg2]
  picture: [720x480 at 29.97, 720x480 at 23.976, 720x576 at 25]
  vbv_maxrate: {most: 9800000}
  vbv_bufsize: {most: 1835008}
  keyint: {most: 15}
  container: [.mpg, .vob]
