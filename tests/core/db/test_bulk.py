"""The fast ways to write and to name many rows store and find what Django's own do."""

from datetime import date, timedelta
from uuid import uuid4

import numpy as np
import pytest
from django.db import IntegrityError, transaction
from django.forms import model_to_dict

from core.db.bulk import among, insert_all, update_all
from core.models import Holiday, Job

ODD_TEXT = "Tab\there, a line\nbreak, \\N, 100%s, “quotes”, ' and \" and 电"


def job(world, **values):
    defaults = {
        "kind": "test",
        "title": ODD_TEXT,
        "arguments": {"text": ODD_TEXT, "nested": [1, None, True, {"big": 2**62}]},
        "status": Job.Status.DONE,
        "percent": np.int64(7),
        "organisation": world.organisations["csp"],
        "lease_until": world.now,
        "created_at": world.now.replace(microsecond=123),
    }
    return Job(**defaults | values)


def stored(one):
    return model_to_dict(Job.objects.get(pk=one.pk))


def test_inserted_rows_are_those_that_saving_makes(world):
    saved, inserted = job(world), job(world)
    saved.save()
    insert_all([inserted])
    assert stored(inserted) == stored(saved)
    assert Job.objects.filter(created_at=saved.created_at, percent=7, user=None).count() == 2
    assert not inserted._state.adding


def test_a_broken_constraint_is_djangos_own_error(world):
    with pytest.raises(IntegrityError), transaction.atomic():
        insert_all([one := job(world), one])


def test_updated_rows_are_those_that_saving_makes_and_no_others_change(world):
    insert_all(jobs := [job(world) for _ in range(3)])
    saved, updated, untouched = jobs
    before = stored(untouched)
    values = {
        "message": ODD_TEXT,
        "arguments": [ODD_TEXT, str(date.max)],
        "organisation": None,
        "user": world.users["pjm"],
        "finished_at": world.now,
        "attempts": 3,
    }
    for one in jobs:
        for name, value in values.items():
            setattr(one, name, value)
    saved.save()
    update_all([updated], list(values))
    assert (stored(updated), stored(untouched)) == (stored(saved), before)


@pytest.mark.parametrize("count", [0, 1, 21, 300])
def test_among_finds_just_the_rows_that_it_names(world, count):
    insert_all(jobs := [job(world) for _ in range(count + 2)])
    named = {one.pk for one in jobs[:count]}
    assert set(Job.objects.filter(pk__in=among([*named, uuid4()])).values_list("pk", flat=True)) == named


def test_among_takes_whole_numbers_too(db):
    insert_all([Holiday(day=date(2500, 1, 1) + timedelta(days), name="Rest") for days in range(50)])
    ids = list(Holiday.objects.order_by("id").values_list("id", flat=True))
    assert Holiday.objects.filter(pk__in=among([*ids[:30], -ids[40]])).count() == 30


@pytest.mark.parametrize("text", ["", "null", "\\N", "\\.", "a,b", '"', "\r\n", "ends in \\", ODD_TEXT])
def test_text_that_resembles_the_formats_own_marks_is_stored_as_it_is(world, text):
    insert_all(jobs := [job(world, title=text, arguments=[text]), job(world, finished_at=world.now)])
    first, second = (Job.objects.get(pk=one.pk) for one in jobs)
    assert (first.title, first.arguments, first.finished_at) == (text, [text], None)
    assert (second.title, second.finished_at) == (ODD_TEXT, world.now)
