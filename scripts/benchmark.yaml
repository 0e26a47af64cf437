# The compression benchmark: a plan for `mveval sweep`. scripts/benchmark looks for the clips in
# the folder that it is given. docs/benchmark.md has the method and the results.
version: 1
frames: 150
clips:
  - akiyo_cif.*
  - basketballpass_416x240.*
  - bus_cif.*
  - caltrain_gray.*
  - carphone_qcif.*
  - football_sif_gray.*
  - foreman_cif.*
  - hall_monitor_cif.*
  - salesman_qcif.*
  - stefan_sif.*
  - tennis_sif.*
anchor: ffmpeg-tuned
points: [3, 5, 9, 16]
encoders:
  ffmpeg-default:
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg1video, -q:v, "{point}", -f,
              mpeg1video, "{output}"]
  ffmpeg-ibbpbb:
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg1video, -g, 6, -bf, 2, -q:v,
              "{point}", -f, mpeg1video, "{output}"]
  ffmpeg-long-gop:
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg1video, -g, 132, -bf, 2, -q:v,
              "{point}", -f, mpeg1video, "{output}"]
  ffmpeg-rd:
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg1video, -mbd, rd, -trellis, 2,
              -cmp, 2, -subcmp, 2, -g, 132, -bf, 2, -q:v, "{point}", -f, mpeg1video, "{output}"]
  ffmpeg-tuned:
    points: [306, 531, 944, 1652]
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg1video, -mbd, rd, -trellis, 2,
              -cmp, 2, -subcmp, 2, -g, 132, -b:v, 2M, -qmin, 1, -qmax, 31, -lmin, "{point}",
              -lmax, "{point}", -i_qoffset, 0, -b_qoffset, 0, -i_qfactor, 0.6, -bf, 3,
              -b_strategy, 2, -b_qfactor, 1.4, -last_pred, 2, -dia_size, 2, -bidir_refine, 4,
              -mpv_flags, +mv0+cbp_rd+skip_rd, -f, mpeg1video, "{output}"]
  ffmpeg-tuned-p:
    points: [306, 531, 944, 1652]
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg1video, -mbd, rd, -trellis, 2,
              -cmp, 2, -subcmp, 2, -g, 132, -b:v, 2M, -qmin, 1, -qmax, 31, -lmin, "{point}",
              -lmax, "{point}", -i_qoffset, 0, -b_qoffset, 0, -i_qfactor, 0.6, -bf, 0, -last_pred,
              2, -mpv_flags, +mv0+cbp_rd, -f, mpeg1video, "{output}"]
  ffmpeg-tuned-mpeg4:
    points: [306, 531, 944, 1652]
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg4, -flags, +mv4+aic, -mbd, rd,
              -trellis, 2, -cmp, 2, -subcmp, 2, -g, 132, -b:v, 2M, -qmin, 1, -qmax, 31, -lmin,
              "{point}", -lmax, "{point}", -i_qoffset, 0, -b_qoffset, 0, -i_qfactor, 0.6, -bf, 0,
              -last_pred, 2, -mpv_flags, +mv0+cbp_rd, -f, m4v, "{output}"]
  ffmpeg-tuned-asp:
    points: [306, 531, 944, 1652]
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, mpeg4, -flags, +mv4+aic+qpel, -mbd, rd,
              -trellis, 2, -cmp, 2, -subcmp, 2, -g, 132, -b:v, 2M, -qmin, 1, -qmax, 31, -lmin,
              "{point}", -lmax, "{point}", -i_qoffset, 0, -b_qoffset, 0, -i_qfactor, 0.6, -bf, 3,
              -b_strategy, 2, -b_qfactor, 1.4, -last_pred, 2, -dia_size, 2, -bidir_refine, 4,
              -mpv_flags, +mv0+cbp_rd+skip_rd, -f, m4v, "{output}"]
  x264:
    anchor: ffmpeg-tuned-asp
    points: [20, 24, 28, 33]
    command: ["{ffmpeg}", -i, "{input}", -threads, 1, -c:v, libx264, -preset, medium, -tune, psnr,
              -g, 132, -crf, "{point}", -f, h264, "{output}"]
  slow-asp: {settings: {preset: slow, format: mpeg4-asp}, anchor: ffmpeg-tuned-asp}
  medium-asp: {settings: {format: mpeg4-asp}, anchor: ffmpeg-tuned-asp}
  slowest: {settings: {preset: slowest}}
  slow-ssim: {settings: {preset: slow, tune: ssim}, anchor: slow}
  slow: {settings: {preset: slow}}
  medium: {settings: {preset: medium}}
  fast: {settings: {preset: fast}, anchor: ffmpeg-default}
  fastest: {settings: {preset: fastest}, anchor: ffmpeg-default}
  slow-p: {settings: {preset: slow, bframes: 0}, anchor: ffmpeg-tuned-p}
  baseline: {settings: {mode: baseline}, anchor: ffmpeg-ibbpbb}
  split: {settings: {mode: split}, anchor: medium}
  slow-mpeg4: {settings: {preset: slow, format: mpeg4}, anchor: ffmpeg-tuned-mpeg4}
  medium-mpeg4: {settings: {format: mpeg4}, anchor: ffmpeg-tuned-mpeg4}
  vbma: {settings: {mode: vbma}, anchor: medium-mpeg4}
  sprite: {settings: {mode: sprite}, anchor: medium-asp}
