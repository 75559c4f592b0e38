"""Split a month's capacity money among a CSP's customers and locations."""
