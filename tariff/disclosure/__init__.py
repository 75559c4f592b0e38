"""Decide which sums can be published without identifying a customer or a CSP. The method is our choice.

`rule` says whether one sum is safe. `tables` chooses the sums to publish, so that their differences are too.
"""
