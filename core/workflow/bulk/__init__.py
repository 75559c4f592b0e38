"""Carry out one act on many cases, as a job."""
