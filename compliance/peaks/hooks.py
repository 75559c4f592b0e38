"""Imported at start-up, so that its workflows, jobs, panels and audit checks register themselves."""

from compliance.peaks.add_backs import imports as bonus_imports
from compliance.peaks.add_backs import updating
from compliance.peaks.shaving import imports as shaving_imports
from compliance.peaks.shaving import views as shaving_panels
from compliance.peaks.winter import imports as winter_imports
from compliance.peaks.winter import term_kinds
from compliance.peaks.winter import views as winter_panels

__all__ = [
    "bonus_imports",
    "shaving_imports",
    "shaving_panels",
    "term_kinds",
    "updating",
    "winter_imports",
    "winter_panels",
]
