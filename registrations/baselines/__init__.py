"""Calculate Customer Baseline Loads (CBLs) from stored readings, and decide which method applies."""
