"""Coding and decoding the frames of a sprite shot. docs/sprite-format.md defines each step."""
