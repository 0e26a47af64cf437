"""Measuring video and encoders, and the `mveval` command."""
