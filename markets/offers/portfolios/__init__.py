"""Group registrations with one pricing point, to be offered and dispatched as one (3.3A.5(a))."""
