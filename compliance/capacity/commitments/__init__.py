"""Keep each CSP's capacity commitments and charge rates, and pay for them."""
