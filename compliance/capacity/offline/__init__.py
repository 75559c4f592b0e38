"""Settle one CSP's Delivery Year from a case file. These modules import no models."""
