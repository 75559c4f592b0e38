"""Imported at start-up, so that reminders, the import job, panels and receivers register themselves."""

from core import reminders
from core.imports import jobs
from core.security import sessions
from core.views import factors, feeds

__all__ = ["factors", "feeds", "jobs", "reminders", "sessions"]
