"""Draft and submit the successors of a CSP's registrations for the next Delivery Year."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from more_itertools import chunked

from core.actors import Actor
from core.jobs.services import Run, enqueue, run_job
from core.models import Job, Role
from core.refusals import Conflict, Invalid
from registrations.enrollment.review.holds import clashes_of
from registrations.enrollment.review.qualification import check_registrations
from registrations.enrollment.selectors import listings_of, locations_in
from registrations.enrollment.services import Draft, draft_registrations
from registrations.enrollment.terms import OWN_TERMS
from registrations.locations.peak_loads import PeakLoadValues
from registrations.locations.selectors import peak_loads_on
from registrations.locations.services import lock_portfolio
from registrations.models import Registration
from registrations.signals import renewals_drafted
from tariff.calendars import delivery_year_start
from tariff.delivery_years import year_label, year_period
from tariff.hours import ONE_DAY

MOST_WITHOUT_A_WORKER = 100
CHUNK = 500
Status = Registration.Status


def renewable(by: Actor, year: int) -> QuerySet[Registration]:
    """Return the CSP's confirmed registrations that end with the year before and have no renewal yet."""
    portfolio = Registration.objects.filter(csp=by.organisation)
    renewals = portfolio.filter(renewed_from__isnull=False).exclude(status=Status.WITHDRAWN)
    ending = portfolio.filter(status=Status.CONFIRMED, stop=delivery_year_start(year))
    return ending.exclude(pk__in=renewals.values("renewed_from"))


def renew_portfolio(by: Actor, year: int, carry_peaks: bool, submit: bool) -> Job:
    """Queue the renewal and return its job. A small portfolio is renewed before this returns."""
    by.require(Role.CSP)
    count = renewable(by, year).count()
    if not count:
        raise Invalid(
            f"No confirmed registration is waiting to be renewed into {year_label(year)}.", "delivery_year"
        )
    if by.today >= delivery_year_start(year) and by.heeds_deadlines:
        raise Conflict(f"{year_label(year)} has begun, so it is too late to renew into it.")
    is_large = count > MOST_WITHOUT_A_WORKER
    queued = enqueue(
        by,
        renew_registrations,
        f"Renew the portfolio into {year_label(year)}",
        lane=f"renewal-{by.organisation.pk}",
        url=f"{reverse('registration-list')}?renewed_into={year}",
        send=is_large,
        year=year,
        carry_peaks=carry_peaks,
        submit=submit,
    )
    if not is_large:
        run_job(queued.pk, by.now)
        queued.refresh_from_db()
    return queued


@dataclass
class Tally:
    submitted: int = 0
    drafts: int = 0
    registered_already: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        text = f"Renewed: {self.submitted + self.drafts:,}. Submitted: {self.submitted:,}."
        if self.drafts:
            text += f" Left as drafts for you to finish: {self.drafts:,}."
        if passed := self.registered_already:
            names = ", ".join(passed[:5]) + (", …" if len(passed) > 5 else "")
            text += f" Passed over, as registered for that year already: {len(passed):,} ({names})."
        return text


def renew_registrations(run: Run, year: int, carry_peaks: bool, submit: bool) -> str:
    """Renew the portfolio in chunks that commit separately, so that a retry finds only what is left."""
    by, tally = run.by, Tally()
    ids = list(renewable(by, year).order_by("name", "pk").values_list("pk", flat=True))
    for number, batch in enumerate(chunked(ids, CHUNK)):
        done = number * CHUNK
        run.progress(done / len(ids), f"Renewed {done:,} of {len(ids):,}")
        with transaction.atomic():
            run.require_lease()
            lock_portfolio(by)
            ending = list(renewable(by, year).filter(pk__in=batch).select_related("product"))
            drafts = _without_clashes(_drafts(by, ending, year, carry_peaks), tally)
            cases = draft_registrations(by, drafts, f"Drafted as a renewal into {year_label(year)}.")
            ready = _ready(cases, by) if submit else []
            if ready:
                Registration.workflow.perform("submit", ready, by)
            tally.submitted += len(ready)
            tally.drafts += len(cases) - len(ready)
    return str(tally)


def _drafts(by: Actor, ending: Sequence[Registration], year: int, carry_peaks: bool) -> list[Draft]:
    first, stop = year_period(year)
    listed = listings_of(ending)
    ids = [listing.location_id for listings in listed.values() for listing in listings]
    earlier, on_file = peak_loads_on(ids, first - ONE_DAY), peak_loads_on(ids, first)
    drafts = []
    for old in ending:
        new = Registration(
            csp=by.organisation,
            renewed_from=old,
            start=first,
            stop=stop,
            **{term.column: getattr(old, term.column) for term in OWN_TERMS if term.is_renewed},
        )
        if old.is_capacity:
            new.delivery_year = year
            new.product = old.product if old.product and old.product.is_offered else None
        peaks = []
        for listing in listed[old.pk] if carry_peaks and old.is_capacity else ():
            if before := earlier.get(listing.location_id):
                known = on_file.get(listing.location_id)
                plc = None if known and known.plc_watts is not None else before.plc_watts
                wpl = None if known and known.wpl_watts is not None else before.wpl_watts
                peaks.append(PeakLoadValues(listing.location, year, plc, wpl))
        drafts.append(Draft(new, listed[old.pk], peaks))
    renewals_drafted.send(Registration, successors=[draft.registration for draft in drafts])
    return drafts


def _without_clashes(drafts: list[Draft], tally: Tally) -> list[Draft]:
    """Drop the drafts that clash with the CSP's own registrations. PJM decides a clash with a rival's."""
    cases = [draft.registration for draft in drafts]
    clashes = clashes_of(cases, locations_in({draft.registration.pk: draft.listings for draft in drafts}))
    taken = {case for case in cases if any(clash.other.csp_id == case.csp_id for clash in clashes[case.pk])}
    tally.registered_already += sorted(case.name for case in taken)
    return [draft for draft in drafts if draft.registration not in taken]


def _ready(cases: list[Registration], by: Actor) -> list[Registration]:
    checks = check_registrations(cases, by)
    return [case for case in cases if not any(check.has_failed for check in checks[case.pk])]
