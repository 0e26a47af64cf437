"""The encode and decode loops. Nothing here knows which mode it serves."""
