"""Suspend a CSP whose settlements are repeatedly disallowed (3.3A.7(c))."""
