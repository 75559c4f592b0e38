"""Each CSP's three rates (3.3A.8(a)(i)–(iii)), and the cases behind them.

A rate's base is the economic cases last submitted in the window. One of them counts, once, if it was
disputed or denied in the window, whatever became of it. The history says so, since statuses move on.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Count, Q, QuerySet

from compliance.models import ReviewedCase
from core.actors import Actor
from core.models import HistoryEntry, Organisation, Role
from registrations.models import Registration
from settlements.models import Settlement
from tariff.hours import day_start
from tariff.reviews import Rate, first_rated_day

Measure = ReviewedCase.Measure
ECONOMIC = Registration.Program.ECONOMIC
ACTS = ("deny", "dispute", "disallow", "refuse", "uphold")
# A dispute of a denial is the CSP's own, and a denial on a regulator's account is not about data.
OBJECTED = Q(act__in=["deny", "dispute"]) & ~Q(act="dispute", from_status="denied")
ENTRIES: dict[str, Q] = {
    Measure.REGISTRATIONS_DISPUTED: OBJECTED
    & Q(subject_kind="registration")
    & ~Q(act="deny", reason="rerra"),
    Measure.SETTLEMENTS_DISPUTED: OBJECTED & Q(subject_kind="settlement"),
    # Not what a registration's review denies, which is no finding against the CSP (our choice).
    Measure.SETTLEMENTS_DENIED: Q(act__in=["disallow", "refuse", "uphold"], subject_kind="settlement"),
}


@dataclass(frozen=True)
class Standing:
    csp: Organisation
    rates: dict[str, Rate]

    @property
    def over(self) -> list[str]:
        return [measure for measure, rate in self.rates.items() if rate.is_over]

    @property
    def near(self) -> list[str]:
        return [measure for measure, rate in self.rates.items() if rate.is_near]

    def sentences(self, measures: Iterable[str] | None = None) -> list[str]:
        named = self.rates if measures is None else measures
        return [f"{Measure(measure).label}: {self.rates[measure]}." for measure in named]


def window_start(by: Actor) -> datetime:
    return day_start(first_rated_day(by.today, by.parameters))


def rated_csps(by: Actor) -> QuerySet[Organisation]:
    """Those whose rates this user may see."""
    return Organisation.visible_to(by.user).filter(role=Role.CSP)


def standings(by: Actor, csps: Iterable[Organisation]) -> list[Standing]:
    """The worst first, in five queries."""
    since, csps = window_start(by), list(csps)
    # Naming one CSP narrows the search. Naming many would only slow down a pass over them all.
    only = csps[0] if len(csps) == 1 else None
    bases = {model: _base(model, since, only) for model in (Registration, Settlement)}
    totals = {model: _by_csp(base) for model, base in bases.items()}
    counts = {}
    for measure in Measure:
        objected = _entries(measure, since).values("subject_id")
        counts[measure] = _by_csp(bases[_model(measure)].filter(pk__in=objected))
    rows = [
        Standing(
            csp,
            {one: Rate(counts[one][csp.pk], totals[_model(one)][csp.pk], by.parameters) for one in Measure},
        )
        for csp in csps
    ]
    return sorted(rows, key=lambda row: (not row.over, not row.near))


def cases_behind(by: Actor, organisation: Organisation, measures: Iterable[str]) -> list[ReviewedCase]:
    """Unsaved, each with its first entry. For an EDC or an LSE: those that it disputed or denied."""
    since, is_csp = window_start(by), organisation.role == Role.CSP
    found = []
    for measure in measures:
        entries = _entries(measure, since).filter(Q() if is_csp else Q(organisation=organisation))
        base = _base(_model(measure), since, organisation if is_csp else None)
        counted = base.filter(pk__in=entries.values("subject_id"))
        titles = _titles(counted)
        newest_first = entries.filter(subject_id__in=counted.values("pk")).order_by("-id")
        first = {entry.subject_id: entry for entry in newest_first.select_related("organisation", "user")}
        found += [
            ReviewedCase(measure=measure, subject_id=pk, title=titles[pk][:400], entry=entry)
            for pk, entry in first.items()
            if pk in titles
        ]
    return found


def counted_ids(by: Actor, csp: Organisation, measure: str) -> QuerySet[Any]:
    since = window_start(by)
    objected = _entries(measure, since).values("subject_id")
    return _base(_model(measure), since, csp).filter(pk__in=objected).values("pk")


def _model(measure: str) -> Any:
    return Registration if measure == Measure.REGISTRATIONS_DISPUTED else Settlement


def _entries(measure: str, since: datetime) -> QuerySet[HistoryEntry]:
    return HistoryEntry.objects.filter(ENTRIES[measure], at__gte=since)


def _base(model: Any, since: datetime, csp: Organisation | None) -> QuerySet[Any]:
    rows: QuerySet[Any] = model.objects.filter(submitted_at__gte=since).order_by()
    if model is Registration:
        # One that was imported as history could not have been disputed here.
        return rows.filter(Q(csp=csp) if csp else Q(), program=ECONOMIC, is_recorded=False)
    return rows.filter(Q(registration__csp=csp) if csp else Q(), registration__program=ECONOMIC)


def _by_csp(rows: QuerySet[Any]) -> Counter[UUID]:
    csp = "csp" if rows.model is Registration else "registration__csp"
    return Counter(dict(rows.values_list(csp).annotate(count=Count("*"))))


def _titles(rows: QuerySet[Any]) -> dict[UUID, str]:
    if rows.model is Registration:
        return dict(rows.values_list("pk", "name"))
    return {
        case.pk: str(case) for case in rows.select_related("registration").only("day", "registration__name")
    }
