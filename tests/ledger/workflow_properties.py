"""What must hold of every kind of case. Each function yields a sentence for every breach."""

from collections import defaultdict

from core.models import HistoryEntry, Job, WorkItem
from settlements.models import MarketGap
from tests.ledger.cases import all_cases, buttons, open_cases, wait_of


def no_job_fails(market):
    for job in Job.objects.filter(status=Job.Status.FAILED):
        yield f"{job.title}: {job.message}"
    for gap in MarketGap.objects.filter(kind=MarketGap.Kind.FAULT):
        yield f"{gap.settlement} could not be calculated."


def history_explains_every_state(market):
    steps = defaultdict(list)
    changes = HistoryEntry.objects.exclude(to_status="")
    for pk, *entry in changes.values_list("subject_id", "act", "from_status", "to_status"):
        steps[pk].append(entry)
    for case in all_cases():
        status = ""
        for act, source, target in steps[case.pk]:
            is_in_table = any(row.act == act and status in row.sources for row in case.workflow.transitions)
            if source != status or (status and not is_in_table):
                yield f"{case!r} jumped from {status} at {act}."
            status = target
        if status != case.status:
            yield f"{case!r} is {case.status}, but its history ends at {status}."


def every_open_case_has_somebody_to_close_it(market):
    """Silence closes it, or somebody has a button, or it names the data that it waits for."""
    listed = set(WorkItem.objects.values_list("subject_id", "due"))
    for case in open_cases(market):
        if wait_of(market, case).roles and (case.pk, case.due) not in listed:
            yield f"Nobody is asked about {case!r}."
        is_result = case.workflow.name == "capacityresult"
        lacking = case.figures.problems if is_result else getattr(case, "waiting_for", None)
        if not (case.lapse or lacking or buttons(market, case)):
            yield f"Nobody can act on {case!r}, which is {case.status}."
