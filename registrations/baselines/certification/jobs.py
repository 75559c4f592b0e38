"""Certify in the background: a whole portfolio, new meter data, or a prospect's file."""

from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from more_itertools import chunked

from core.actors import Actor
from core.jobs.services import Run, enqueue
from core.models import Job, Role, WorkItem
from metering.models import ReadingDay
from registrations.baselines.certification import calculation, services
from registrations.models import Certification, Registration

CHUNK = 500
LANE = "certification"


def start_portfolio_test(by: Actor) -> Job:
    by.require(Role.CSP, Role.PJM)
    url = reverse("certification-list")
    return enqueue(by, certify_portfolio, "Test the portfolio's baselines", lane=LANE, url=url)


def certify_portfolio(run: Run) -> str:
    """Test every live registration that the user can see, if its data has changed."""
    return _certify_all(run, Registration.visible_to(run.by.user).exclude(status__in=services.ENDED))


def certify_new_data(run: Run) -> str:
    """Test the registrations whose meter data is newly sufficient, or was taken back or restored."""
    return _certify_all(run, _due_for_certification(run.by))


def certify_prospects(run: Run, upload_id: str, names: dict[str, str]) -> str:
    """Test each meter of a prospect's upload. `names` gives each meter's name by its id."""
    owner = {"csp_id": run.by.organisation.pk, "upload_id": upload_id}
    subjects = [calculation.Subject(owner | {"name": name}, [int(meter)]) for meter, name in names.items()]
    results: list[Certification] = []
    for number, batch in enumerate(chunked(subjects, CHUNK)):
        run.progress(number * CHUNK / len(subjects), "Testing the methods")
        results += calculation.run_tests(run.by, calculation.fix_test_inputs(run.by, batch))
    with transaction.atomic():
        run.require_lease()
        if not Certification.objects.filter(upload=UUID(upload_id)).exists():
            Certification.objects.bulk_create(results)
    return f"Loads tested: {len(results):,} of {len(subjects):,}."


def queue_certifications(by: Actor) -> None:
    """Queue a job if any registration is due for a test, and drop the tasks of those that have ended."""
    ended = Certification.objects.filter(registration__status__in=services.ENDED)
    WorkItem.objects.filter(subject_kind="certification", subject_id__in=ended.values("pk")).delete()
    unfinished = Job.objects.filter(status__in=Job.OPEN)
    if not unfinished.filter(kind=certify_new_data.__name__).exists() and _due_for_certification(by).exists():
        url = reverse("certification-list")
        enqueue(by, certify_new_data, "Certify new registrations", lane=LANE, url=url)


def _due_for_certification(by: Actor) -> QuerySet[Registration]:
    """Find the registrations to test without being asked.

    They have no sound result yet, and their readings go back far enough and have grown since the last try. Or
    else their result rests on an upload that has since been taken back or restored.
    """
    latest = Certification.objects.filter(registration=OuterRef("pk"), is_latest=True)
    sound = latest.filter(needs_approval=False).exclude(verdict=services.Verdict.UNTESTED)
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
        Registration.objects.exclude(status__in=services.ENDED)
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
        subjects = calculation.subjects_for(run.by, chunk)
        results = calculation.run_tests(run.by, services.needing_a_test(subjects))
        with transaction.atomic():
            run.require_lease()
            services.store_certifications(run.by.system, results)
            services.retire_certifications(
                run.by.system, set(some_ids) - {subject.fields["registration"].pk for subject in subjects}
            )
        with_data, tested = with_data + len(subjects), tested + len(results)
    return (
        f"Registrations tested: {tested:,}. Already up to date: {with_data - tested:,}. "
        f"With no meter data: {len(ids) - with_data:,}."
    )
