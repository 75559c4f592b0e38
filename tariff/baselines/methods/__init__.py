"""Define the baseline methods. Each module has one method or family, in its `METHODS` list."""
