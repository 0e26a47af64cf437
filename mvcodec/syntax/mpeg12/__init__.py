"""MPEG-1 video (ISO/IEC 11172-2) above the slice layer."""
