"""Describe a preview's change, and sum its cases."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Case, Count, F, Q, QuerySet, Sum, When
from django.db.models.functions import Abs, Coalesce
from django.db.models.lookups import Exact, GreaterThan

from compliance.capacity.commitments.year_terms import YearTerms, capacity_rules
from compliance.models import Preview, PreviewCase
from compliance.previews.year_rules import describe_rules
from core.models import ParameterValue, Term
from core.reference.parameters import parameters_on
from core.reference.terms import ParameterKind
from core.terms.kinds import KINDS, timeline_url
from core.terms.services import describe_days
from tariff.baselines.steps import percent
from tariff.delivery_years import year_label, year_period
from tariff.parameters import catalogue

UNKNOWN = Q(difference_cents=None)
CHANGED = Q(difference_cents__gt=0) | Q(difference_cents__lt=0)
# The change is known to reach these unknown cases. The other unknown ones wait with or without it.
REACHED = UNKNOWN & (
    Q(before_cents__isnull=False)
    | Q(after_cents__isnull=False)
    | Q(if_all_pais_cents__gt=0)
    | Q(if_all_pais_cents__lt=0)
)
_ALL_IN_DOUBT = Exact(Count("pk", filter=CHANGED), 0) & GreaterThan(Count("pk", filter=REACHED), 0)
# The sums leave out the unknown cases. A difference is None, not zero, where only those can have one.
SUMS = {
    "count": Count("pk"),
    "changed": Count("pk", filter=CHANGED),
    "unknown": Count("pk", filter=UNKNOWN),
    "before": Sum("before_cents", filter=~UNKNOWN),
    "after": Sum("after_cents", filter=~UNKNOWN),
    "reached": Count("pk", filter=REACHED),
    "difference": Case(When(_ALL_IN_DOUBT, then=None), default=Sum("difference_cents")),
    "if_all_pais": Sum("if_all_pais_cents"),
}
GROUPS = {"csp": "csp__name", "zone": "zone__code", "kind": "kind"}


@dataclass(frozen=True)
class Change:
    """This is one thing that a preview supposes. `now` is what is on file for its first day."""

    name: str
    now: str
    value: str
    days: str


@dataclass(frozen=True)
class AppliedEntry:
    kind: str
    id: int
    description: str
    url: str
    is_withdrawn: bool


def changes_of(preview: Preview, today: date) -> Iterator[Change]:
    for year in preview.years(today):
        days = f"for all of {year_label(year)}"
        if preview.rules:
            yield Change(
                "Rule set", describe_rules(capacity_rules(year)), describe_rules(preview.rules), days
            )
        if preview.accreditation_millionths is not None:
            old = YearTerms(year).accreditation
            now = percent(old.millionths) if old else "Not entered"
            yield Change("Accreditation", now, percent(preview.accreditation_millionths), days)
    stored = parameters_on(preview.first_day) if preview.parameters else None
    for name, value in preview.parameters.items():
        now = describe_parameter(name, stored.millionths(name)) if stored else ""
        days = describe_days(preview.first_day, preview.stop_day)
        yield Change(
            f"{catalogue()[name].meaning.rstrip('.')} ({name})", now, describe_parameter(name, value), days
        )


def describe_parameter(name: str, millionths: int) -> str:
    return ParameterKind().describe(ParameterValue(name=name, millionths=millionths))


def summarize_change(preview: Preview) -> str:
    share = preview.accreditation_millionths
    parts = [
        *([f"Rule set {preview.rule_set}"] if preview.rule_set else []),
        *([] if share is None else [f"Accreditation {percent(share)}"]),
        *(f"{name} = {describe_parameter(name, value)}" for name, value in preview.parameters.items()),
    ]
    return "; ".join(parts) or "No change"


def reaches_beyond_period(preview: Preview, today: date) -> bool:
    """Say whether it changes whole Delivery Years of which its period is only a part."""
    years = preview.years(today)
    if not preview.rule_set and preview.accreditation_millionths is None:
        return False
    return (preview.first_day, preview.stop_day) != (year_period(years[0])[0], year_period(years[-1])[1])


def obstacle_to_applying(preview: Preview, today: date) -> str:
    if preview.status != Preview.Status.READY:
        return f"It cannot be applied: its status is “{preview.status.label}”."
    if not preview.parameters and all(change.now == change.value for change in changes_of(preview, today)):
        return "It changes nothing that is on file, so there is nothing to apply."
    if preview.rules_move_energy:
        return (
            "This rule set also changes energy settlements, so it cannot be applied here. Energy takes a set "
            "from that set's own first day, and only capacity money can be moved to another."
        )
    return ""


def totals_of(preview: Preview) -> dict[str, Any]:
    """Sum all the cases. With none, nothing differs."""
    totals = preview.cases.aggregate(**SUMS)
    return totals if totals["count"] else totals | dict.fromkeys(("before", "after", "difference"), 0)


def totals_by(preview: Preview, group: str) -> list[dict[str, Any]]:
    """Sum the cases by one of `GROUPS`, the largest difference first."""
    rows = list(preview.cases.values(key=F(group), name=F(GROUPS[group])).annotate(**SUMS).order_by("name"))
    for row in rows if group == "kind" else ():
        row["name"] = PreviewCase.Kind(row["key"]).label
    return sorted(rows, key=lambda row: -abs(row["difference"] or row["if_all_pais"] or 0))


def cases_in_order(preview: Preview) -> QuerySet[PreviewCase]:
    """List the largest differences first, then the unknown ones, and last the cases that do not change."""
    size = Abs(Coalesce(2 * F("difference_cents"), 2 * F("if_all_pais_cents") + 1, 1))
    return preview.cases.select_related("csp", "zone").alias(size=size).order_by("-size", "day", "pk")


def applied_entries(preview: Preview) -> list[AppliedEntry]:
    found = []
    for slug, pk in preview.entries:
        kind = KINDS[slug]
        entry: Term = kind.model.objects.get(pk=pk)
        text = (
            f"{kind.title(entry)}: {kind.describe(entry)}, {describe_days(entry.valid_from, entry.valid_to)}"
        )
        is_withdrawn = kind.model.objects.filter(withdraws=entry).exists()
        found.append(AppliedEntry(slug, pk, text, timeline_url(entry), is_withdrawn))
    return found
