"""Work out customer baselines (CBLs) from stored readings, and decide which method applies."""
