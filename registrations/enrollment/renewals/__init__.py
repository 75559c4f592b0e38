"""Renew a CSP's registrations into the next Delivery Year."""
