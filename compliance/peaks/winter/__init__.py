"""The Winter Peak Load from stored meter data (Manual 19), and the ZWWAF by spreadsheet."""
