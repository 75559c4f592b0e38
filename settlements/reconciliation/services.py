"""Record what PJM reported. It moves no money, and a correction overwrites nothing."""

from collections.abc import Iterable, Mapping
from typing import Any

from core.actors import Actor
from core.models import Role
from core.shadow.services import require_shadow
from settlements.models import ReportedHour


def record_pjm_figures(by: Actor, hours: Iterable[Mapping[str, Any]]) -> list[ReportedHour]:
    """Store PJM's hours. Each mapping has a registration, an `Hour`, and its mwh, amount and make_whole."""
    require_shadow(by)
    by.require(Role.CSP)
    return ReportedHour.objects.bulk_create(
        ReportedHour(
            registration=values["registration"],
            day=values["hour"].day,
            start=values["hour"].start,
            mwh_millionths=values["mwh"],
            cents=values["amount"],
            make_whole_cents=values["make_whole"],
            **by.signature,
        )
        for values in hours
    )
