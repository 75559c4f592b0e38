"""Take a registration from its draft, through review, to its end."""
