"""The containers that are written. Decoding needs their names too, and must not load the config."""

#: By their suffixes; and none at all.
CONTAINERS = ("mpg", "ts", "mp4", "mkv", "avi", "mov", "vob", "m2ts", "3gp", "bare")
