"""Produce the public activity report, the yearly summary and the FERC export."""
