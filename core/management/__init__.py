"""Hold core's commands."""
