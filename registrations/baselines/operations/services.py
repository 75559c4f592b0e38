from typing import Any

from django.db import transaction

from core.actors import Actor
from core.models import Role
from registrations.models import Location, OperationsChange


@transaction.atomic
def report_change(by: Actor, location: Location, **values: Any) -> OperationsChange:
    by.require(Role.CSP)
    case = OperationsChange(csp_id=location.csp_id, location=location, **values)
    OperationsChange.workflow.open([case], by, OperationsChange.Status.REPORTED, "Reported by the CSP.")
    return case
