"""Scales the drafts' quantisers to meet a bit rate or a buffer."""
