"""What capacity money needs of an event: its PAIs, and a test in which something counts."""
