"""Calculate the Winter Peak Load (WPL) from stored meter data (Manual 19), and import ZWWAFs."""
