# Stegner and Klette's figure 1: an encode with no I picture after the first, in which only the
# motion search varies. The paper gives no quantiser.
mode: baseline
qp: 9
keyint: 0
bframes: 0
motion:
  search: full
  range: 7
