"""Imported at start-up, so that its workflows, jobs and panels register themselves."""
