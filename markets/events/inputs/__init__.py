"""Keep the CSPs' dated inputs to events: expected reductions, offers, capability and telemetry."""
