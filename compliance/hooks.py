"""Imported at start-up, so that each part's workflows, jobs and panels register themselves."""

from compliance import upgrades
from compliance.peaks import hooks as peaks
from compliance.performance import hooks as performance
from compliance.reports import hooks as reports
from compliance.reviews import hooks as reviews
from compliance.screens import hooks as screens

__all__ = ["peaks", "performance", "reports", "reviews", "screens", "upgrades"]
