"""List the workflows: one table of stages and transitions for each kind of case."""

from typing import Any

from compliance.capacity.comparison.workflow import CHOICE
from compliance.capacity.requested_tests.workflow import TEST_REQUEST
from compliance.capacity.results.workflow import RESULT
from compliance.reviews.workflow import REVIEW
from compliance.screens.workflow import FINDING
from core.workflow import Workflow, engine
from markets.events.workflow import EVENT
from markets.offers.proposals.workflow import DISPATCH_PROPOSAL
from markets.offers.workflow import OFFER
from registrations.baselines.approvals.workflow import APPROVAL
from registrations.baselines.negotiation.workflow import CBL_PROPOSAL
from registrations.baselines.operations.workflow import OPERATIONS_CHANGE
from registrations.changes.workflow import REGISTRATION_CHANGE
from registrations.enrollment.workflow import REGISTRATION
from registrations.pilots.workflow import PILOT
from registrations.prohibitions.workflow import PROHIBITION
from settlements.review.suspensions.workflow import SUSPENSION
from settlements.review.workflow import SETTLEMENT

WORKFLOWS: list[Workflow[Any]] = [
    RESULT,
    CHOICE,
    TEST_REQUEST,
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
