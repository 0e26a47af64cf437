"""Frames and packets to files and pipes."""
