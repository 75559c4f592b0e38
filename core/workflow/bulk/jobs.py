"""Act on many cases as a job, and clear up after it."""

from datetime import datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from more_itertools import chunked

from core.actors import Actor
from core.inbox.notices import notify
from core.jobs.services import Run, let_others_write
from core.models import BulkAct, Job, News
from core.refusals import Conflict
from core.workflow import WORKFLOWS, engine
from core.workflow.bulk.batches import carry_out, leave_out
from core.workflow.notifications import release_news

LEFT_OUT_NAMED = 10
SELECTIONS_KEPT = timedelta(days=1)
NEWS_HELD = timedelta(minutes=10)


def act_on_many(run: Run, bulk_act: str) -> str:
    bulk = BulkAct.objects.get(pk=UUID(bulk_act))
    workflow = WORKFLOWS[bulk.workflow]
    waiting = workflow.in_order(bulk.versions())
    done = bulk.size - len(waiting)
    for ids in chunked(waiting, engine.MOST_AT_ONCE):
        run.progress(done / bulk.size, f"{done:,} of {workflow.counted(bulk.size)}")
        let_others_write()
        carry_out(workflow, bulk, ids, run.require_lease)
        done += len(ids)
    with transaction.atomic():
        run.require_lease()
        return _conclude(bulk.pk, run.by.now)


def _conclude(pk: UUID, now: datetime) -> str:
    """Store the outcome and send the notices, only once, inside the caller's transaction."""
    bulk = BulkAct.objects.select_for_update(no_key=True).get(pk=pk)
    assert bulk.job
    if not bulk.outcome:
        bulk.outcome, bulk.typed = _outcome(bulk), "{}"
        bulk.save()
        release_news(bulk.job.pk, now)
        if bulk.left_out.exists():
            line = (f"{bulk.job}. {bulk.outcome.splitlines()[0]}", bulk.job.get_absolute_url())
            notify(Actor(None, now), {bulk.user.organisation_id: [line]})
    return bulk.outcome


def _outcome(bulk: BulkAct) -> str:
    chosen, left = WORKFLOWS[bulk.workflow].counted(bulk.size), bulk.left_out.count()
    were = "was" if left == 1 else "were"
    done = f"Done, for {bulk.size - left:,} of {chosen}. {left:,} {were} left out."
    lines = [done if left else f"Done, for {chosen}.", *map(str, bulk.left_out[:LEFT_OUT_NAMED])]
    if left > LEFT_OUT_NAMED:
        lines.append(f"And {left - LEFT_OUT_NAMED:,} more.")
    if bulk.passed_over:
        lines.append(f"Not chosen, since they were not ready for this: {bulk.passed_over:,}.")
    return "\n".join(lines)


def clear_up_bulk_acts(by: Actor) -> None:
    """Clear up after jobs that failed or are stuck, and after selections that nobody confirmed."""
    for bulk in BulkAct.objects.filter(job__status=Job.Status.FAILED, outcome=""):
        _give_up(bulk, by.now)
    is_stuck = Q(job__status=Job.Status.QUEUED, job__created_at__lt=by.now - NEWS_HELD)
    overdue = News.objects.filter(~Q(job__status__in=Job.OPEN) | is_stuck)
    for pk in overdue.values_list("job", flat=True).distinct():
        release_news(pk, by.now)
    if (forgotten := BulkAct.objects.filter(job=None, chosen_at__lt=by.now - SELECTIONS_KEPT)).exists():
        with transaction.atomic():
            ids = list(forgotten.select_for_update().values_list("pk", flat=True))
            BulkAct.objects.filter(pk__in=ids).delete()


@transaction.atomic
def _give_up(bulk: BulkAct, now: datetime) -> None:
    failed = Job.objects.select_for_update(no_key=True).get(bulk_act=bulk)
    if BulkAct.objects.filter(pk=bulk.pk, outcome="").exists():
        why = Conflict("The job failed before it came to this.")
        leave_out(WORKFLOWS[bulk.workflow], bulk, dict.fromkeys(bulk.versions(), why))
        failed.message = f"{failed.message}\n{_conclude(bulk.pk, now)}"
        failed.save(update_fields=["message"])
