"""Own organisations, users and reference data, and the mechanisms that every other app builds on."""
