"""Winter peak loads, add-backs and Peak Shaving (C5, C6, C8)."""
