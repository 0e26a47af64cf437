"""MPEG-4 Visual (ISO/IEC 14496-2), Simple Profile, above the macroblock layer."""
