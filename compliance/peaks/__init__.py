"""Winter peak loads, add-backs and Peak Shaving."""
