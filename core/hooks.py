"""Imported at start-up, so that reminders, jobs, panels and receivers register themselves."""

from core import reminders
from core.bulk_acts import jobs as bulk_acts
from core.security import attempts, sessions, tokens
from core.terms import parameters
from core.views import factors, feeds

__all__ = [
    "attempts",
    "bulk_acts",
    "factors",
    "feeds",
    "parameters",
    "reminders",
    "sessions",
    "tokens",
]
