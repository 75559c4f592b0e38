"""Keep the data that everyone shares: zones, holidays and the rules' parameters."""
