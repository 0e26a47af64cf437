# The papers' reference coder: IBBPBB at one quantiser, with no look-ahead.
mode: baseline
qp: 5       # 1 (finest) to 31, the same in every macroblock
keyint: 6   # frames from one I picture to the next
bframes: 2  # B pictures between anchors
