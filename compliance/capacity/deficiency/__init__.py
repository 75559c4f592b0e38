"""Charge a CSP for each day on which its registrations do not cover the accredited MW that it cleared."""
