"""Compare our figures with PJM's, and the CSP's readings with the EDC's."""
