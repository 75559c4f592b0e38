"""Run the Net Benefits Test on a study's files, in a job (3.3A.4)."""

from django.db import transaction

from core.files.tabular.errors import UnreadableFile
from core.inbox.notices import notify
from core.jobs.services import Run
from core.models import StoredFile
from core.refusals import Invalid
from core.workflow.history import history_entry
from markets.models import Study
from markets.net_benefits.analysis import NO_THRESHOLD, analysis_of, fuel_ratios
from tariff.net_benefits import NoSupplyCurve, Offers, net_benefits
from tariff.numbers import format_dollars
from tariff.parameters import Parameters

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
