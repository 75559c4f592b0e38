"""Storing certifications, and starting them when a registration's data is there (3.3A.2.01(a))."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from more_itertools import chunked

from core.actors import Actor
from core.inbox.notices import gathered_notices, notify
from core.jobs.services import Run, enqueue
from core.models import Job, Role, WorkItem
from core.refusals import Invalid
from metering.models import ReadingDay
from registrations.baselines.approvals.services import open_approvals
from registrations.baselines.certification import calculation
from registrations.models import Approval, CblProposal, Certification, Registration

CHUNK = 500
LANE = "certification"
Verdict = Certification.Verdict
ENDED = (Registration.Status.WITHDRAWN, Registration.Status.REJECTED, Registration.Status.TERMINATED)


def current_certification(by: Actor, registration: Registration) -> Certification | None:
    """The latest, tested anew if anything that it read has changed. None without readings."""
    subjects = calculation.subjects_of(by, [registration])
    if not subjects:
        return None
    with transaction.atomic():
        _store(by, calculation.run_tests(by, _untested(subjects)))
    return calculation.latest_of([registration.pk])[registration.pk]


def certify_registration(by: Actor, registration: Registration) -> Certification:
    by.require(Role.CSP, Role.PJM)
    if (result := current_certification(by, registration)) is None:
        raise Invalid("Its locations have no meter data yet. Upload that first.", "registration")
    return result


def start_portfolio_test(by: Actor) -> Job:
    by.require(Role.CSP, Role.PJM)
    url = reverse("certification-list")
    return enqueue(by, certify_portfolio, "Test the portfolio's baselines", lane=LANE, url=url)


def certify_portfolio(run: Run) -> str:
    return _certify_all(run, Registration.visible_to(run.by.user).exclude(status__in=ENDED))


def certify_new_data(run: Run) -> str:
    return _certify_all(run, _ready(run.by))


def certify_prospects(run: Run, upload_id: str, names: dict[str, str]) -> str:
    """`names` has each meter's."""
    whose = {"csp_id": run.by.organisation.pk, "upload_id": upload_id}
    subjects = [calculation.Subject(whose | {"name": name}, [int(meter)]) for meter, name in names.items()]
    results: list[Certification] = []
    for number, some in enumerate(chunked(subjects, CHUNK)):
        run.progress(number * CHUNK / len(subjects), "Testing the methods")
        results += calculation.run_tests(run.by, calculation.with_inputs(run.by, some))
    with transaction.atomic():
        run.require_lease()
        if not Certification.objects.filter(upload=UUID(upload_id)).exists():
            Certification.objects.bulk_create(results)
    return f"Loads tested: {len(results):,} of {len(subjects):,}."


def queue_certifications(by: Actor) -> None:
    ended = Certification.objects.filter(registration__status__in=ENDED)
    WorkItem.objects.filter(subject_kind="certification", subject_id__in=ended.values("pk")).delete()
    unfinished = Job.objects.filter(status__in=Job.OPEN)
    if not unfinished.filter(kind=certify_new_data.__name__).exists() and _ready(by).exists():
        enqueue(
            by, certify_new_data, "Certify new registrations", lane=LANE, url=reverse("certification-list")
        )


def ask_for_alternatives(by: Actor, registrations: Collection[UUID]) -> list[WorkItem]:
    """An economic Variable Load has a work item until a negotiation is under way or has an outcome."""
    results = Certification.objects.filter(registration__in=registrations)
    WorkItem.objects.filter(subject_id__in=results.values("pk")).delete()
    negotiated = CblProposal.objects.exclude(status=CblProposal.Status.WITHDRAWN).values("registration")
    owing = results.filter(
        is_latest=True, verdict=Verdict.VARIABLE, registration__program=Registration.Program.ECONOMIC
    ).exclude(Q(registration__in=negotiated) | Q(registration__status__in=ENDED))
    return WorkItem.objects.bulk_create(
        WorkItem(
            organisation_id=result.csp_id,
            subject_kind="certification",
            subject_id=result.pk,
            title=result.name,
            url=result.get_absolute_url(),
            task="Propose an alternative CBL for this Variable Load"
            if result.recommended
            else "Ask PJM to determine a CBL for this Variable Load",
            silence="The standard CBL applies provisionally.",
            opened_at=by.now,
        )
        for result in owing
    )


def _ready(by: Actor) -> QuerySet[Registration]:
    """Those with no sound result yet, whose readings go back far enough and have grown since the last try.

    Also those whose result rests on an upload that has since been taken back or restored.
    """
    latest = Certification.objects.filter(registration=OuterRef("pk"), is_latest=True)
    sound = latest.filter(needs_approval=False).exclude(verdict=Verdict.UNTESTED)
    readings = ReadingDay.filled().filter(series__locations__registrations=OuterRef("pk"))
    outdated = ReadingDay.published().filter(
        upload__reverses__isnull=False,
        series__locations__registrations__certifications__is_latest=True,
        series__locations__registrations__certifications__readings_through__lt=F("id"),
        series__locations__registrations__certifications__as_of__gte=F("day"),
    )
    oldest = by.today - timedelta(days=by.parameters.whole("certification_data_age_days"))
    early = by.today - timedelta(days=by.parameters.whole("certification_least_days"))
    return (
        Registration.objects.exclude(status__in=ENDED)
        .alias(through=Coalesce(Subquery(latest.values("readings_through")[:1]), 0))
        .filter(
            Q(
                ~Exists(sound),
                Exists(readings.filter(day__gte=oldest, day__lt=by.today, id__gt=OuterRef("through"))),
                Exists(readings.filter(day__lte=early)),
            )
            | Q(pk__in=outdated.values("series__locations__registrations"))
        )
    )


def _certify_all(run: Run, registrations: QuerySet[Registration]) -> str:
    ids, with_data, tested = list(registrations.values_list("pk", flat=True)), 0, 0
    for number, some_ids in enumerate(chunked(ids, CHUNK)):
        run.progress(number * CHUNK / len(ids), "Testing the methods")
        chunk = list(Registration.objects.filter(pk__in=some_ids))
        subjects = calculation.subjects_of(run.by, chunk)
        results = calculation.run_tests(run.by, _untested(subjects))
        with transaction.atomic():
            run.require_lease()
            _store(run.by.system, results)
            _retire(run.by.system, set(some_ids) - {one.fields["registration"].pk for one in subjects})
        with_data, tested = with_data + len(subjects), tested + len(results)
    return (
        f"Registrations tested: {tested:,}. Already up to date: {with_data - tested:,}. "
        f"With no meter data: {len(ids) - with_data:,}."
    )


def _untested(subjects: Sequence[calculation.Subject]) -> list[calculation.Subject]:
    ids = [one.fields["registration"].pk for one in subjects]
    latest = calculation.latest_of(ids)
    return [
        one
        for pk, one in zip(ids, subjects, strict=True)
        if not (pk in latest and one.is_tested_in(latest[pk]))
    ]


def _store(by: Actor, results: Sequence[Certification]) -> None:
    ids = [result.registration_id for result in results if result.registration_id]
    Registration.workflow.lock(ids)
    earlier = Certification.objects.filter(registration__in=ids, is_latest=True)
    were_variable = set(earlier.filter(verdict=Verdict.VARIABLE).values_list("registration", flat=True))
    earlier.update(is_latest=False)
    Certification.objects.bulk_create(results)
    _review_gaps(by.system, ids, [result for result in results if result.needs_approval])
    news = {result.pk for result in results if result.registration_id not in were_variable}
    _tell(by, [item for item in ask_for_alternatives(by, ids) if item.subject_id in news])


def _retire(by: Actor, registrations: Collection[UUID]) -> None:
    """Leave these with no latest result, since all of their readings were taken back."""
    results = Certification.objects.filter(registration__in=registrations, is_latest=True)
    if ids := list(results.values_list("registration", flat=True)):
        Registration.workflow.lock(ids)
        results.update(is_latest=False)
        _review_gaps(by, ids, [])
        ask_for_alternatives(by, ids)


def _review_gaps(by: Actor, registrations: Sequence[UUID], gappy: Sequence[Certification]) -> None:
    """A newer test replaces an older one in PJM's queue, unless a negotiation rests on the older."""
    pending = Approval.objects.filter(
        registration__in=registrations, kind=Approval.Kind.GAPS, status=Approval.Status.PENDING
    )
    if outdated := list(pending.exclude(certification__proposals__status__in=CblProposal.OPEN)):
        Approval.workflow.perform("supersede", outdated, by)
    open_approvals(
        by,
        [
            Approval(kind=Approval.Kind.GAPS, registration=one.registration, certification=one)
            for one in gappy
            if one.registration
        ],
    )


def _tell(by: Actor, items: Sequence[WorkItem]) -> None:
    lines = defaultdict(list)
    for item in items:
        text = f"{item.title} is a Variable Load: the standard CBL fails certification, so it needs another."
        lines[item.organisation_id].append((text, item.url))
    summary = "{count} registrations are Variable Loads, and need an alternative CBL."
    with gathered_notices(by, summary, f"{reverse('certification-list')}?verdict={Verdict.VARIABLE}"):
        notify(by, lines)
