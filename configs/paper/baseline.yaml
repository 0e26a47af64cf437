# The reference coder as the papers had it: the defaults of the PVRG and Berkeley encoders.
mode: baseline
qp: 9
keyint: 6
bframes: 2
motion:
  range: 8
