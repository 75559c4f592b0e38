"""What CSPs keep up to date: expected reductions, offers, capability and telemetry."""
