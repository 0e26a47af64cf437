"""Argument handling, one module for each subcommand."""
