"""Motion analysis that several modes and the laboratory share."""
