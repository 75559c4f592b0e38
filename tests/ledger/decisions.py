"""What has been decided about each settlement, read from its history."""

from collections import defaultdict
from dataclasses import dataclass, field

from core.models import HistoryEntry
from settlements.models import Settlement
from tariff.energy import traced_hours


@dataclass
class Decisions:
    """Each is by registration and day."""

    event_days: set = field(default_factory=set)
    # Confirmed at some time, and neither disallowed nor voided since.
    confirmed: set = field(default_factory=set)
    disallowed: set = field(default_factory=set)
    # Settled with no reduction, because nothing was confirmed in time.
    out_of_time: set = field(default_factory=set)
    # The hours ending of the figure that stands, unless that pays for no energy.
    paid_hours: dict = field(default_factory=dict)


def settlements():
    cases = Settlement.objects.select_related("registration__csp", "approved", "current")
    return {(case.registration.name, case.day): case for case in cases.order_by("day", "registration__name")}


def decisions_on(cases):
    steps = defaultdict(list)
    changes = HistoryEntry.objects.filter(subject_kind="settlement").exclude(to_status="")
    for pk, *entry in changes.values_list("subject_id", "act", "to_status"):
        steps[pk].append(entry)
    decisions = Decisions()
    for key, case in cases.items():
        is_confirmed, is_event_day = _follow(steps[case.pk])
        is_confirmed &= not case.is_unsubmitted
        for holds, keys in (
            (is_confirmed, decisions.confirmed),
            (is_event_day and not case.is_unsubmitted, decisions.event_days),
            (case.status == "disallowed", decisions.disallowed),
            (case.is_unsubmitted, decisions.out_of_time),
        ):
            if holds:
                keys.add(key)
        if is_confirmed and case.approved and not case.approved.trace.get("terms", {}).get("unpaid"):
            decisions.paid_hours[key] = {hour.ending for hour in traced_hours(case.approved.trace)}
    return decisions


def _follow(steps):
    """Say whether a confirmation stands after these acts, and whether the day is an event day."""
    is_confirmed = is_event_day = False
    undone = {}
    for act, status in steps:
        if act in ("void", "disallow"):
            undone[act] = is_confirmed, is_event_day
            is_confirmed = is_event_day = False
        elif act in ("resume", "reinstate"):
            is_confirmed, is_event_day = undone["void" if act == "resume" else "disallow"]
        elif act == "settle_unsubmitted":
            is_confirmed = False
        is_confirmed |= status == "confirmed"
        if status != "disputed":
            is_event_day = is_confirmed or status in ("edc_review", "pjm_review")
    return is_confirmed, is_event_day
