"""Emergency energy: what the settlement pipeline needs to know of events."""
