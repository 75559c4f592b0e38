"""Pointers for PJM staff to settlements that were no response to price."""
