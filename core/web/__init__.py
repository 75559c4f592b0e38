"""Guards that every form page shares."""
