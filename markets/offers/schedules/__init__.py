"""Hold what offers and dispatches share: a resource's MW by hour, on one day and in one market."""
