"""Keep a CSP's customers and their locations."""
