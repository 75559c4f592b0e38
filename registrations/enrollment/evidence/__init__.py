"""Keep the regulators' orders and opinions that EDCs cite."""
