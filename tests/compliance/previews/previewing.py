"""Previews in a `World`, by default of the whole of 2026/27."""

from compliance.models import Preview
from compliance.previews.forms import ApplyForm, PreviewForm

YEAR = {"first_day": "2026-06-01", "last_day": "2027-05-31"}


def preview(world, who="pjm", parameters=None, **values):
    listed = [f"{name}={value}" for name, value in (parameters or {}).items()]
    started = PreviewForm.submit(world.by(who), YEAR | {"parameters": listed} | values)
    return worked(world, started)


def worked(world, found):
    world.work()
    found = Preview.objects.get(pk=found.pk)
    assert found.job.status == "done", found.job.message
    return found


def apply(world, found, who="pjm"):
    return worked(world, ApplyForm.submit(world.by(who), {}, found))


def amounts(found, kind):
    """Each case's cents as it is and with the change, by day and zone."""
    cases = found.cases.filter(kind=kind).order_by("day", "zone__code")
    return list(cases.values_list("before_cents", "after_cents"))
