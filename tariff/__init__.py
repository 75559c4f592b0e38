"""State the tariff's rules as pure functions on arrays, with no Django, no clock and no I/O."""
