"""Imported at start-up, so that this app's workflows, jobs and panels register themselves."""

from settlements import (
    baseline_changes,
    comparison,
    consequences,
    downloads,
    owed,
    panels,
    pjm_figures,
    recalculation,
    shadow,
    stored_slips,
    suspension_workflow,
    upgrading,
    workflow,
)
from settlements.emergency import purchases
from settlements.services import bills, location_changes

__all__ = [
    "baseline_changes",
    "bills",
    "comparison",
    "consequences",
    "downloads",
    "location_changes",
    "owed",
    "panels",
    "pjm_figures",
    "purchases",
    "recalculation",
    "shadow",
    "stored_slips",
    "suspension_workflow",
    "upgrading",
    "workflow",
]
