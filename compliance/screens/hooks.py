"""Imported at start-up, so that its workflows, jobs and panels register themselves."""

from compliance.screens import panels, screening, workflow

__all__ = ["panels", "screening", "workflow"]
