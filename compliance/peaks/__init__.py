"""Calculate winter peak loads, add-backs and Peak Shaving ratings."""
