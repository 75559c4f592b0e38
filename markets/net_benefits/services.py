"""Run the Net Benefits Test on an uploaded file, in a job, and post its result (3.3A.4)."""

from collections.abc import Mapping
from datetime import date

from django.core.files import File
from django.db import transaction

from core.actors import Actor
from core.files.tabular.errors import UnreadableFile
from core.inbox.notices import notify
from core.jobs.services import Run, enqueue
from core.models import Role, StoredFile
from core.reference.parameters import parameters_on
from core.refusals import Conflict, Invalid
from core.workflow.history import history_entry
from markets.models import AddedZoneOffers, Study, Threshold
from markets.net_benefits.analysis import NO_THRESHOLD, analysis_of, fuel_ratios
from markets.prices.rates.services import post_threshold
from tariff.net_benefits import NoSupplyCurve, Offers, net_benefits
from tariff.numbers import MILLION, format_dollars
from tariff.parameters import Parameters, catalogue

SHARE_FOR_READING = 0.7


def run_study(run: Run, study_id: str) -> str:
    study = Study.objects.get(pk=study_id)
    if study.calculated_at:
        return _outcome(study)
    notes: list[str] = []
    offers, *added_zones = [_read(run, file, notes) for file in (study, *study.added_zones.all())]
    run.progress(SHARE_FOR_READING, "Building the daily curves, and fitting their average")
    try:
        result = net_benefits(offers, fuel_ratios(study), Parameters(study.parameters), added_zones)
    except NoSupplyCurve as error:
        raise Invalid(str(error)) from error
    study.analysis, study.threshold_cents = analysis_of(study, result, notes), result.threshold_cents
    study.calculated_at = run.by.now
    with transaction.atomic():
        run.require_lease()
        study.save(update_fields=["analysis", "threshold_cents", "calculated_at"])
        history_entry(run.by.system, study, "calculate", _outcome(study)).save()
        notify(run.by.system, {study.organisation_id: [(f"{study}: {_outcome(study)}", run.job.url)]})
    return _outcome(study)


def _read(run: Run, stored: StoredFile, notes: list[str]) -> Offers:
    from markets.readers.offers import read_offer_file  # It needs pandas, which is slow to import.

    try:
        with stored.open_file() as stream:
            file = read_offer_file(
                stream, lambda share: run.progress(share * SHARE_FOR_READING, "Reading the offers")
            )
    except UnreadableFile as error:
        cause = str(error).replace("\0", "")
        raise Invalid(f"{stored.file_name}: {cause}") from error
    notes += file.notes
    return file.offers


def _outcome(study: Study) -> str:
    if study.threshold_cents is None:
        return NO_THRESHOLD
    return f"The threshold is {format_dollars(study.threshold_cents)}/MWh."


def start_study(
    by: Actor,
    month: date,
    offers: File | Study,
    fuel_prices: Mapping[str, Mapping[str, int]],
    limits: Mapping[str, int],
    added_zone: File | None = None,
) -> Study:
    """Store the files, or reuse an earlier study's, and queue the test. Call this outside any transaction."""
    by.require(Role.PJM)
    in_force = parameters_on(month)
    parameters = {name: in_force.millionths(name) for name in catalogue() if name.startswith("net_benefits_")}
    owner = {"organisation": by.organisation, "user": by.user, "uploaded_at": by.now}
    study = Study(month=month, fuel_prices=fuel_prices, parameters=parameters | dict(limits), **owner)
    _attach(study, offers)
    earlier = offers.added_zones.all() if isinstance(offers, Study) else ()
    sources: list[File | StoredFile] = [added_zone] if added_zone else list(earlier)
    zones = [AddedZoneOffers(study=study, **owner) for _ in sources]
    for zone, source in zip(zones, sources, strict=True):
        _attach(zone, source)
    with transaction.atomic():
        url = study.get_absolute_url()
        # The lane runs one study at a time: a month of offers takes most of a gigabyte.
        study.job = enqueue(by, run_study, str(study), lane="net benefits", url=url, study_id=str(study.pk))
        study.save()
        AddedZoneOffers.objects.bulk_create(zones)
        history_entry(by, study, "start", f"Started, on {study.file_name}.").save()
    return study


def _attach(row: StoredFile, source: File | StoredFile) -> None:
    if isinstance(source, StoredFile):
        row.file, row.file_name, row.sha256 = source.file.name, source.file_name, source.sha256
    else:
        row.attach(source)


def obstacle_to_posting(study: Study, standing: Threshold | None) -> str | None:
    """Say why the study cannot be posted, if so. `standing` is its month's newest threshold row."""
    if study.calculated_at is None:
        return "It has no result to post."
    if study.threshold_cents is None:
        return NO_THRESHOLD
    return "It is posted already." if standing and standing.study_id == study.pk else None


@transaction.atomic
def post_study(by: Actor, study: Study) -> Study:
    by.require(Role.PJM)
    study = Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    if why := obstacle_to_posting(study, Threshold.covering(study.month).last()):
        raise Conflict(why)
    post_threshold(by, study.month, (study.threshold_cents or 0) * MILLION // 100, study=study)
    study.posted_at = by.now
    study.save(update_fields=["posted_at"])
    history_entry(by, study, "post", "Posted, with its analysis.").save()
    return study
