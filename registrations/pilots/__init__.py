"""Run the Emergency Load Response Program's Non-hourly metered Customer Pilot."""
