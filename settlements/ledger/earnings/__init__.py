"""Split what stands in the ledger among a CSP's customers and locations."""
