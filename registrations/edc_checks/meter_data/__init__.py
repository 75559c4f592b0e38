"""Compare an EDC's own meter readings with the CSP's."""
