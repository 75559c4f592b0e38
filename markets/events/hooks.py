"""Imported at start-up, so that the events' workflow, jobs and panels register themselves."""

from markets.events import workflow

__all__ = ["workflow"]
