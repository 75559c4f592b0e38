"""Keep an installation running: health, logs, mail and backups."""
