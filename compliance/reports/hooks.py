"""Imported at start-up, so that the reports' daily job registers itself."""

from compliance.reports import publishing

__all__ = ["publishing"]
