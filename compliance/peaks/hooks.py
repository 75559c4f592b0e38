"""Imported at start-up, so that its workflows, jobs and panels register themselves."""

from compliance.peaks.add_backs import imports as bonus_imports
from compliance.peaks.add_backs import updating
from compliance.peaks.shaving import imports as shaving_imports
from compliance.peaks.winter import imports as winter_imports
from compliance.peaks.winter import views as winter_panels

__all__ = ["bonus_imports", "shaving_imports", "updating", "winter_imports", "winter_panels"]
