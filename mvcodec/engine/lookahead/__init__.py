"""Drafts each picture's plan from the frames to come."""
