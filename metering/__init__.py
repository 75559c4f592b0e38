"""Read meter files, take uploads from preview to import, and store versioned hourly series."""
