"""Calculate the reductions that are added back to the next Delivery Year's peak load (8.9)."""
