"""Imported at start-up, so that this app's workflows, jobs and panels register themselves."""

from settlements import (
    baseline_changes,
    comparison,
    consequences,
    data_changes,
    downloads,
    owed,
    panels,
    pjm_figures,
    projection,
    recalculation,
    shadow,
    suspension_workflow,
    upgrades,
    workflow,
)
from settlements.emergency import purchase_files, purchases
from settlements.services import bills, location_changes

__all__ = [
    "baseline_changes",
    "bills",
    "comparison",
    "consequences",
    "data_changes",
    "downloads",
    "location_changes",
    "owed",
    "panels",
    "pjm_figures",
    "projection",
    "purchase_files",
    "purchases",
    "recalculation",
    "shadow",
    "suspension_workflow",
    "upgrades",
    "workflow",
]
