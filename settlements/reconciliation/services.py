"""Keeping what PJM reported. It moves no money, and a correction overwrites nothing."""

from collections.abc import Iterable, Mapping
from typing import Any

from core.actors import Actor
from core.models import Role
from core.shadow.services import require_shadow
from settlements.models import ReportedHour


def record_pjm_figures(by: Actor, hours: Iterable[Mapping[str, Any]]) -> list[ReportedHour]:
    """Each mapping has a registration, an `Hour`, and its mwh, amount and make_whole."""
    require_shadow(by)
    by.require(Role.CSP)
    return ReportedHour.objects.bulk_create(
        ReportedHour(
            registration=one["registration"],
            day=one["hour"].day,
            start=one["hour"].start,
            mwh_millionths=one["mwh"],
            cents=one["amount"],
            make_whole_cents=one["make_whole"],
            **by.signature,
        )
        for one in hours
    )
