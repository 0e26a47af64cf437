"""The public functions and classes: where a config meets its mode, and the engine its files."""
