"""Imported at start-up, so that this app's workflows, jobs and panels register themselves."""

from registrations import (
    baseline_panels,
    baseline_workflows,
    change_workflow,
    imports,
    readings,
    term_kinds,
    workflow,
)
from registrations.pilots import workflow as pilots
from registrations.prohibitions import views as prohibition_panels
from registrations.prohibitions import workflow as prohibitions
from registrations.services import baseline_data, comparison, meter_data, operations, products, renewals

__all__ = [
    "baseline_data",
    "baseline_panels",
    "baseline_workflows",
    "change_workflow",
    "comparison",
    "imports",
    "meter_data",
    "operations",
    "pilots",
    "products",
    "prohibition_panels",
    "prohibitions",
    "readings",
    "renewals",
    "term_kinds",
    "workflow",
]
