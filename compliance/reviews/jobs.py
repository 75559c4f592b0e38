"""Open a review when a CSP's rate crosses the limit, warn the CSP beforehand, and report flags to PJM."""

from uuid import NAMESPACE_URL, uuid5

from django.db import transaction
from django.urls import reverse

from compliance.models import Review, ReviewedCase, ReviewWatch
from compliance.reviews.flags import RegistrationActivity, flagged_registrations
from compliance.reviews.rates import ACTS, CspRates, counted_ids, rates_of
from compliance.reviews.services import cover_cases, lock_participant, record_referred_suspensions
from core.actors import Actor
from core.inbox.notices import notify
from core.models import HistoryEntry, Organisation, Role, WorkItem
from core.reference.parameters import newest_parameter_id
from tariff.hours import ONE_DAY, day_start
from tariff.reviews import as_percent

FLAGS_ITEM = uuid5(NAMESPACE_URL, "review-flags")


def watch_review_thresholds(by: Actor) -> None:
    """Act on the CSPs' rates and flags. Count before locking, since on SQLite a lock stops every writer."""
    state = _fingerprint(by)
    if ReviewWatch.objects.filter(looked_at=state).exists():
        return
    rows = rates_of(by, Organisation.objects.filter(role=Role.CSP))
    crossed = [row for row in rows if by.policy.monitors_members and _has_unreviewed_cases(by, row)]
    flags = flagged_registrations(by) if by.policy.monitors_members else []
    with transaction.atomic():
        # A second scheduler waits here, and then finds nothing left to do.
        seen, _ = ReviewWatch.objects.select_for_update().get_or_create(pk=1)
        if seen.looked_at == state:
            return
        for row in crossed:
            _open_or_extend_review(by, row)
        _warn(by, rows, seen)
        _report_flags(by, flags, seen)
        record_referred_suspensions()
        seen.looked_at = state
        seen.save()


def _fingerprint(by: Actor) -> str:
    """Return a fingerprint of whatever can change a rate or a flag.

    A rate can cross only with a new day, objection or limit. Opening a review takes a flag away.
    """
    objections = HistoryEntry.objects.filter(act__in=ACTS, at__gte=day_start(by.today - ONE_DAY)).count()
    reviews = Review.objects.filter(kind=Review.Kind.REGISTRATION).count()
    return f"{by.today} {objections} {newest_parameter_id()} {reviews}"


def _has_unreviewed_cases(by: Actor, row: CspRates) -> bool:
    covered = ReviewedCase.objects.filter(review__organisation=row.csp)
    return any(
        counted_ids(by, row.csp, measure)
        .exclude(pk__in=covered.filter(measure=measure).values("subject_id"))
        .exists()
        for measure in row.over
    )


def _open_or_extend_review(by: Actor, row: CspRates) -> None:
    """Add a CSP's cases to its open review, or open one, unless a review has closed on them meanwhile."""
    review = lock_participant(row.csp)
    if review is None:
        if not _has_unreviewed_cases(by, row):
            return
        months = by.parameters.whole("review_rate_months")
        grounds = f"Over {_limit(by)} in the last {months} months. {' '.join(row.sentences(row.over))}"
        review = Review(
            kind=Review.Kind.PARTICIPANT,
            organisation=row.csp,
            grounds=grounds,
            is_automatic=True,
            findings=row.sentences(),
        )
        Review.workflow.open([review], by, Review.Status.PJM_REVIEW, f"Opened under 3.3A.8(a). {grounds}")
    cover_cases(by, review, row.over)


def _warn(by: Actor, rows: list[CspRates], seen: ReviewWatch) -> None:
    """Warn a CSP once each time that one of its rates nears the limit from below."""
    warned, lines = set(seen.warned), {}
    for row in rows:
        if new := [measure for measure in row.near if f"{row.csp.pk} {measure}" not in warned]:
            text = f"{' '.join(row.sentences(new))} Above {_limit(by)}, PJM must review your participation."
            lines[row.csp.pk] = [(text, reverse("review-rates", args=[row.csp.pk]))]
    notify(by, lines)
    seen.warned = [f"{row.csp.pk} {measure}" for row in rows for measure in (*row.near, *row.over)]


def _report_flags(by: Actor, flags: list[RegistrationActivity], seen: ReviewWatch) -> None:
    """Notify PJM of new flags, and keep a work item open while there are any."""
    ids, url, pjm = {str(flag.registration.pk) for flag in flags}, reverse("review-list"), Organisation.pjm()
    if new := len(ids - set(seen.flagged)):
        text = f"Registrations newly flagged for settling or deviating frequently: {new:,}."
        notify(by, {pjm.pk: [(text, f"{url}#flags")]})
    seen.flagged = sorted(ids)
    if not ids:
        WorkItem.objects.filter(pk=FLAGS_ITEM).delete()
        return
    item = {
        "organisation": pjm,
        "subject_kind": "review_flags",
        "subject_id": FLAGS_ITEM,
        "title": "Registrations that settle or deviate frequently",
        "url": f"{url}#flags",
        "task": "Decide whether to open a review",
        "silence": "No review of a registration opens by itself.",
        "opened_at": by.now,
    }
    WorkItem.objects.get_or_create(item, pk=FLAGS_ITEM)


def _limit(by: Actor) -> str:
    return as_percent(by.parameters.fraction("review_rate_limit"))
