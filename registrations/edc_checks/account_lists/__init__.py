"""Keep an EDC's own list of accounts, and compare its pending registrations with that list."""
