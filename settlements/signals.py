"""Name the signals that settlements send to higher apps. `config.wiring.signals` says what follows."""

from django.dispatch import Signal

month_closing = Signal()
"""A month is about to be billed, so whatever posts as a month ends must post now.

Arguments: `by`, the actor.
"""

suspension_referred = Signal()
"""PJM referred a suspended CSP to FERC. It has no arguments."""
