"""The screens' panel on a settlement's page, for PJM alone."""

from typing import Any

from compliance.models import Finding, Screening
from compliance.screens.services import STANDING
from core.actors import Actor
from core.models import Role
from registrations.models import Registration
from settlements.models import Settlement

MOST_ROWS = 10


def findings_of_settlement(by: Actor, settlement: Settlement) -> dict[str, Any] | None:
    if by.role != Role.PJM or settlement.registration.program != Registration.Program.ECONOMIC:
        return None
    findings = Finding.visible_to(by.user).filter(settlement=settlement).select_related("location")
    shown, is_standing = list(findings[: MOST_ROWS + 1]), settlement.status in STANDING
    if not (shown or is_standing):
        return None
    screening = Screening.objects.filter(settlement=settlement, calculation=settlement.current_id).first()
    return {
        "findings": shown[:MOST_ROWS],
        "has_more": len(shown) > MOST_ROWS,
        "screening": screening,
        "is_waiting": is_standing and screening is None,
    }
