"""Provide the commands that calculate baselines from files: `baseline` and `certify`."""
