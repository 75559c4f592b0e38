"""Imported at start-up, so that the workflows, jobs, imports, panels and audit checks register themselves."""

from compliance.performance import (
    audit,
    consequences,
    imports,
    missing_inputs,
    panels,
    recalculation,
    weather,
    workflow,
)

__all__ = [
    "audit",
    "consequences",
    "imports",
    "missing_inputs",
    "panels",
    "recalculation",
    "weather",
    "workflow",
]
