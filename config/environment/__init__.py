"""Turn the environment's variables into settings."""
