"""Hold what PJM's markets publish and decide: prices, thresholds, offers, dispatches and emergency events."""
