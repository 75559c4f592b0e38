"""Declare the signal that a workflow sends. `config.wiring.signals` says what follows it."""

from django.dispatch import Signal

cases_lapsing = Signal()
"""Locked cases are about to take the default outcome of a deadline that has passed.

Arguments: `workflow`, the cases' `ids`, and `before`, the end of the deadline's day.
"""
