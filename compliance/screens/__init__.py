"""Point PJM staff to settlements that may have been no response to price (3.3A.7)."""
