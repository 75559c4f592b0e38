"""Propose dispatches from offers and prices, for PJM to accept or decline."""
