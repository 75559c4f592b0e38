"""Hold the tags and filters that templates use."""
