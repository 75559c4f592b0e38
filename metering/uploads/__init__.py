"""Take hourly files from preview to import, and back again."""
