"""The motion-search laboratory, after Stegner and Klette."""
