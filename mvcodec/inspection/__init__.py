"""Seeing what a codec did, from the stream alone."""
