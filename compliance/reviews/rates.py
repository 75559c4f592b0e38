"""Calculate each CSP's three rates of disputes and denials (3.3A.8(a)(i)–(iii)), and list their cases.

A rate's base is the economic cases last submitted in the window. One of them counts, once, if it was disputed
or denied in the window, whatever became of it. This is read from the history, since statuses move on.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery, UUIDField

from compliance.models import ReviewedCase
from core.actors import Actor
from core.db.bulk import among
from core.models import HistoryEntry, Organisation, Role
from registrations.models import Registration
from settlements.models import Settlement
from tariff.hours import day_start, short_date
from tariff.reviews import Rate, first_rated_day

Measure = ReviewedCase.Measure
ECONOMIC = Registration.Program.ECONOMIC
CSP_OF = {Registration: "csp", Settlement: "registration__csp"}
ACTS = ("deny", "dispute", "disallow", "refuse", "uphold")
# A dispute of a denial is the CSP's own, and a denial on a regulator's account is not about data.
OBJECTED = Q(act__in=["deny", "dispute"]) & ~Q(act="dispute", from_status="denied")
ENTRIES: dict[str, Q] = {
    Measure.REGISTRATIONS_DISPUTED: OBJECTED
    & Q(subject_kind="registration")
    & ~Q(act="deny", reason="rerra"),
    Measure.SETTLEMENTS_DISPUTED: OBJECTED & Q(subject_kind="settlement"),
    # A denial during a registration's review is no finding against the CSP, so it is left out (our choice).
    Measure.SETTLEMENTS_DENIED: Q(act__in=["disallow", "refuse", "uphold"], subject_kind="settlement"),
}


@dataclass(frozen=True)
class CspRates:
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
    """Return the CSPs whose rates this user may see."""
    return Organisation.visible_to(by.user).filter(role=Role.CSP)


def rates_of(by: Actor, csps: Iterable[Organisation]) -> list[CspRates]:
    """List the CSPs' rates, the worst first, in five queries."""
    since, csps = window_start(by), list(csps)
    # Naming one CSP narrows the search. Naming many would only slow down a pass over them all.
    only = csps[0] if len(csps) == 1 else None
    counts = {}
    for measure in Measure:
        by_csp = _counted(measure, since, only).values_list("csp")
        counts[measure] = Counter(dict(by_csp.annotate(count=Count("subject_id", distinct=True))))
    return _build_rates(by, csps, only, counts)


def _build_rates(
    by: Actor, csps: list[Organisation], only: Organisation | None, counts: Mapping[Any, Mapping[UUID, int]]
) -> list[CspRates]:
    totals = {model: _by_csp(_base(model, window_start(by), only)) for model in CSP_OF}
    rows = [
        CspRates(
            csp,
            {
                measure: Rate(counts[measure][csp.pk], totals[_model(measure)][csp.pk], by.parameters)
                for measure in Measure
            },
        )
        for csp in csps
    ]
    return sorted(rows, key=lambda row: (not row.over, not row.near))


class CountedCases:
    """This sequence has the cases that count against a CSP, or that an EDC or an LSE disputed or denied.

    Each is unsaved, and has its first history entry. A slice reads only its own cases.
    """

    def __init__(self, by: Actor, organisation: Organisation, measures: Iterable[str]) -> None:
        since, is_csp = window_start(by), organisation.role == Role.CSP
        self._by, self._organisation = by, organisation
        self._keys: list[tuple[str, int]] = []
        for measure in measures:
            entries = _counted(measure, since, organisation if is_csp else None).exclude(csp=None)
            newest_first = entries.filter(Q() if is_csp else Q(organisation=organisation)).order_by("-id")
            first = dict(newest_first.values_list("subject_id", "id"))
            self._keys += [(measure, entry) for entry in first.values()]

    def standing(self) -> CspRates:
        """Return the CSP's rates without counting again. The sequence must cover every measure."""
        csp, counts = self._organisation, Counter(measure for measure, _ in self._keys)
        return _build_rates(
            self._by, [csp], csp, {measure: {csp.pk: counts[measure]} for measure in Measure}
        )[0]

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[ReviewedCase]:
        return iter(self[:])

    def __getitem__(self, part: slice) -> list[ReviewedCase]:
        keys = self._keys[part]
        stored = HistoryEntry.objects.filter(pk__in=among(pk for _, pk in keys))
        entries = stored.prefetch_related("user", "organisation").in_bulk()
        titles: dict[UUID, str] = {}
        for model in CSP_OF:
            ids = {entries[pk].subject_id for measure, pk in keys if _model(measure) is model}
            titles |= _titles(model._default_manager.filter(pk__in=among(ids)).order_by())
        found = []
        for measure, pk in keys:
            subject = entries[pk].subject_id
            found.append(ReviewedCase(measure=measure, subject_id=subject, title=titles[subject][:400]))
            found[-1].entry = entries[pk]
        return found


def counted_ids(by: Actor, csp: Organisation, measure: str) -> QuerySet[Any]:
    since = window_start(by)
    objected = _entries(measure, since).values("subject_id")
    return _base(_model(measure), since, csp).filter(pk__in=objected).values("pk")


def _model(measure: str) -> Any:
    return Registration if measure == Measure.REGISTRATIONS_DISPUTED else Settlement


def _entries(measure: str, since: datetime) -> QuerySet[HistoryEntry]:
    entries = HistoryEntry.objects.filter(ENTRIES[measure], at__gte=since)
    if measure != Measure.SETTLEMENTS_DENIED:
        return entries
    # A decision that PJM set aside as mistaken is no finding against the CSP (our choice).
    later = HistoryEntry.objects.filter(subject_id=OuterRef("subject_id"), id__gt=OuterRef("id"))
    is_reversed = Q(act="disallow") & Exists(later.filter(act="reinstate"))
    return entries.exclude(is_reversed | (~Q(act="disallow") & Exists(later.filter(act="reconsider"))))


def _counted(measure: str, since: datetime, csp: Organisation | None) -> QuerySet[Any]:
    """Return a measure's history entries, each with its case's `csp`, or None if that is outside the base.

    A subquery finds the CSP, because a join would read every case.
    """
    case = _base(model := _model(measure), since, csp).filter(pk=OuterRef("subject_id"))
    return _entries(measure, since).annotate(csp=Subquery(case.values(CSP_OF[model]), UUIDField())).order_by()


def _base(model: Any, since: datetime, csp: Organisation | None) -> QuerySet[Any]:
    rows: QuerySet[Any] = model.objects.filter(submitted_at__gte=since).order_by()
    if model is Registration:
        # A registration that was imported as history could not have been disputed here.
        return rows.filter(Q(csp=csp) if csp else Q(), program=ECONOMIC, is_recorded=False)
    return rows.filter(Q(registration__csp=csp) if csp else Q(), registration__program=ECONOMIC)


def _by_csp(rows: QuerySet[Any]) -> Counter[UUID]:
    return Counter(dict(rows.values_list(CSP_OF[rows.model]).annotate(count=Count("*"))))


def _titles(rows: QuerySet[Any]) -> dict[UUID, str]:
    if rows.model is Registration:
        return dict(rows.values_list("pk", "name"))
    named = rows.values_list("pk", "registration__name", "day")
    return {pk: f"{name}, {short_date(day)}" for pk, name, day in named}
