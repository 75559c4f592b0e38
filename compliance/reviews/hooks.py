"""Imported at start-up, so that its workflows, jobs and panels register themselves."""

from compliance.reviews import panels, watching, workflow

__all__ = ["panels", "watching", "workflow"]
