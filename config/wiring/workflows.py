"""List the workflows: one table of stages and transitions for each kind of case."""

from typing import Any

from compliance.performance.workflow import CHOICE, RESULT
from compliance.reviews.workflow import REVIEW
from compliance.screens.workflow import FINDING
from core.workflow import Workflow, engine
from markets.events.workflow import EVENT
from markets.offer_workflows import OFFER
from markets.offer_workflows import PROPOSAL as DISPATCH_PROPOSAL
from registrations.baseline_workflows import APPROVAL
from registrations.baseline_workflows import CHANGE as OPERATIONS_CHANGE
from registrations.baseline_workflows import PROPOSAL as CBL_PROPOSAL
from registrations.change_workflow import CHANGE as REGISTRATION_CHANGE
from registrations.pilots.workflow import PILOT
from registrations.prohibitions.workflow import PROHIBITION
from registrations.workflow import REGISTRATION
from settlements.suspension_workflow import SUSPENSION
from settlements.workflow import SETTLEMENT

WORKFLOWS: list[Workflow[Any]] = [
    RESULT,
    CHOICE,
    REVIEW,
    FINDING,
    SUSPENSION,
    SETTLEMENT,
    OFFER,
    DISPATCH_PROPOSAL,
    EVENT,
    CBL_PROPOSAL,
    APPROVAL,
    OPERATIONS_CHANGE,
    REGISTRATION_CHANGE,
    REGISTRATION,
    PILOT,
    PROHIBITION,
]


def connect() -> None:
    for workflow in WORKFLOWS:
        workflow.model.workflow = engine.WORKFLOWS[workflow.name] = workflow
