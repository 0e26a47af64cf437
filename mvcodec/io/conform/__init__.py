"""Makes any source what the encoder takes: upright 4:2:0 frames of one size, at one rate."""
