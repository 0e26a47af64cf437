"""Stream syntax above the macroblock layer: headers, written and parsed side by side."""
