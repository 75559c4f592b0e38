"""Work out what a change of rules or parameters would do to the money, and apply it."""
