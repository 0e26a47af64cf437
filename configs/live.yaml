# What --live changes. It also rules out B pictures and a second pass. See docs/live.md.
live: true
preset: fast
keyint: 60   # a viewer can join only at an I picture
