"""Count a CSP's disallowed settlements, and suspend it (3.3A.7(c))."""

from collections.abc import Collection
from datetime import timedelta
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Count, F, Max, Q
from django.urls import reverse

from core.actors import Actor
from core.inbox.notices import notify
from core.models import Organisation, Role
from core.refusals import Invalid
from core.workflow import Act
from markets.models import Offer
from settlements.calculation.publication import needs_more_time
from settlements.models import Settlement, Suspension
from settlements.signals import suspension_referred
from tariff.hours import day_start, operating_day


def disallowance_counts(by: Actor, csps: Collection[UUID] | None = None) -> list[dict[str, Any]]:
    """Count the settlements of each CSP that the user may see, the most disallowed first."""
    since = day_start(by.today - timedelta(days=by.parameters.whole("disallowance_window_days")))
    listed = Organisation.visible_to(by.user).filter(Q() if csps is None else Q(pk__in=csps), role=Role.CSP)
    cases = Settlement.visible_to(by.user).filter(registration__csp__in=listed).order_by()
    by_csp = cases.values(csp=F("registration__csp")).annotate(
        submitted=Count("submitted_at"),
        disallowed=Count("disallowed_at"),
        recently=Count("pk", filter=Q(disallowed_at__gte=since)),
        last_disallowed_at=Max("disallowed_at"),
    )
    counts = {row.pop("csp"): row for row in by_csp}
    none = {"submitted": 0, "disallowed": 0, "recently": 0, "last_disallowed_at": None}
    rows: list[dict[str, Any]] = [{"csp": csp, **counts.get(csp.pk, none)} for csp in listed]
    for row in rows:
        row["is_flagged"] = row["recently"] >= by.parameters.whole("disallowances_flagged")
    return sorted(rows, key=lambda row: (-row["recently"], -row["disallowed"]))


def flag_disallowances(by: Actor, csps: Collection[UUID]) -> None:
    """Notify PJM of repeated disallowances. The tariff sets no number, so PJM decides (our choice)."""
    days = by.parameters.whole("disallowance_window_days")
    lines = [
        (
            f"{row['csp']} has had {row['recently']} settlements disallowed in {days} days. "
            "If it goes on, 3.3A.7(c) calls for its suspension.",
            reverse("suspension-list"),
        )
        for row in disallowance_counts(by, csps)
        if row["is_flagged"] and not row["csp"].suspended_at
    ]
    notify(by.system, {Organisation.pjm().pk: lines})


@transaction.atomic
def suspend_csp(by: Actor, csp: Organisation, grounds: str) -> Suspension:
    by.require(Role.PJM)
    if not Organisation.objects.filter(pk=csp.pk, suspended_at=None).update(suspended_at=by.now):
        raise Invalid("This CSP is suspended already.", "csp")
    suspension = Suspension(csp=csp, grounds=grounds)
    text = "Suspended by PJM: no offers and no submissions until PJM lifts it."
    Suspension.workflow.open([suspension], by, Suspension.Status.SUSPENDED, text)
    coming = Offer.objects.filter(csp=csp, status=Offer.Status.OFFERED, day__gt=by.today, dispatches=None)
    if coming:
        Offer.workflow.perform("suspend", coming, by.system)
    Settlement.workflow.refresh(_open_settlements(csp), by)
    return suspension


def refer_suspension(act: Act[Suspension]) -> None:
    act.set(referred_at=act.by.now)
    act.afterwards.append(partial(suspension_referred.send, Suspension))


def lift_suspension(act: Act[Suspension]) -> None:
    act.set(lifted_at=act.by.now)
    Organisation.objects.filter(pk__in=[case.csp_id for case in act.cases]).update(suspended_at=None)
    for suspension in act.cases:
        cases, began = _open_settlements(suspension.csp), operating_day(suspension.created_at)
        Settlement.workflow.refresh(cases, act.by)
        kept = [case for case in cases if case.submit_by >= began or case.clock == Settlement.Clock.HELD]
        if pressed := [case for case in kept if needs_more_time(case, act.by)]:
            Settlement.workflow.perform("extend", pressed, act.by.system)
            act.remark(suspension, f"Settlements given more time to be submitted: {len(pressed):,}.")


def _open_settlements(csp: Organisation) -> list[Settlement]:
    rows = Settlement.objects.filter(registration__csp=csp, status__in=Settlement.WITH_THE_CSP)
    return Settlement.lock_and_load(rows.exclude(clock=Settlement.Clock.OVER))
