# Bits move from busy areas, which hide error, to flat ones. It costs PSNR.
lookahead:
  masking: 0.27
