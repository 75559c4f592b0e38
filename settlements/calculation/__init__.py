"""Turn dispatches, readings and prices into each day's stored calculation, and keep it current."""
