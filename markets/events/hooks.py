"""Imported at start-up, so that the events' workflow, jobs, imports and panels register themselves."""

from markets.events import following, imports, views, workflow
from markets.events.inputs import imports as input_imports
from markets.events.inputs import kinds, renewals
from markets.events.inputs import views as input_views

__all__ = ["following", "imports", "input_imports", "input_views", "kinds", "renewals", "views", "workflow"]
