"""Files and pipes to frames."""
