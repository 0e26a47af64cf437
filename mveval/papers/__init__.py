"""The experiments of the five papers, rerun from `configs/paper/`."""
