"""Take economic offers, and propose dispatches from them (3.3A.5)."""
