"""Show PJM the available MW, and take its request to declare or record an event."""
