"""Imported at start-up, so that this app's jobs register themselves."""

from metering.uploads import reversals

__all__ = ["reversals"]
