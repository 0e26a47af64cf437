"""MPEG-4 Visual (ISO/IEC 14496-2) and H.263 baseline, above the macroblock layer."""
