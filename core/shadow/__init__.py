"""Let one CSP run the product alone, as a shadow of PJM."""
