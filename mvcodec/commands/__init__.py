"""What the commands share: messages, exit codes, progress, completion and tables."""
