"""Compare what a CSP sent with the EDC's own records."""
