"""Store and show versioned hourly series: meter readings, prices and loads."""
