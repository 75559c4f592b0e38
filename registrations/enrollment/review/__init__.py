"""Check, approve, deny and end registrations, by their deadlines."""
