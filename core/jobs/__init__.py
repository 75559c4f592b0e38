"""Run plain functions in the background, from a table of leased jobs."""
