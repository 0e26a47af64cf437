"""Clips x encoders x rate points: a plan, its jobs, and their results."""
