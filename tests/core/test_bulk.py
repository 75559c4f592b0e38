"""The fast ways to write and to name many rows store and find what Django's own do."""

from collections import Counter
from datetime import date
from uuid import uuid4

import numpy as np
import pytest
from core.instances import load, make
from django.db import IntegrityError, transaction
from django.forms import model_to_dict

from core.bulk import among, insert_all, set_values, update_all
from core.models import InputChange, Job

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


def test_a_made_instance_is_what_the_constructor_gives_and_shares_no_default():
    made, other, built = make(Job, title="A"), make(Job), Job(title="A")
    assert (model_to_dict(made), made._state.adding) == (model_to_dict(built), True)
    assert made.pk != other.pk and made.arguments is not other.arguments
    with pytest.raises(TypeError, match="no column user"):
        make(Job, user=None)


def test_a_loaded_instance_is_what_a_query_gives(world):
    job(world).save()
    (loaded,), fetched = load(Job.objects.all()), Job.objects.get()
    assert (loaded, model_to_dict(loaded), loaded._state.adding) == (fetched, model_to_dict(fetched), False)
    assert loaded.organisation == world.organisations["csp"]


def test_among_takes_whole_numbers_too(db):
    insert_all([InputChange(kind="meter", keys=[key], first_day=date.max) for key in range(50)])
    ids = list(InputChange.objects.order_by("id").values_list("id", flat=True))
    assert InputChange.objects.filter(pk__in=among([*ids[:30], -ids[40]])).count() == 30


@pytest.mark.parametrize("text", ["", "null", "\\N", "\\.", "a,b", '"', "\r\n", "ends in \\", ODD_TEXT])
def test_text_that_resembles_the_formats_own_marks_is_stored_as_it_is(world, text):
    insert_all(jobs := [job(world, title=text, arguments=[text]), job(world, finished_at=world.now)])
    first, second = (Job.objects.get(pk=one.pk) for one in jobs)
    assert (first.title, first.arguments, first.finished_at) == (text, [text], None)
    assert (second.title, second.finished_at) == (ODD_TEXT, world.now)


def test_values_are_set_in_each_named_row_that_differs_in_any_of_them(world):
    user = world.users["pjm"]
    states = [(None, 3), (user, 3), (user, 0), (world.users["csp"], 3), (None, 0)]
    insert_all(jobs := [job(world, user=one, attempts=attempts) for one, attempts in states])
    rows = Job.objects.filter(kind="test").values_list("user", "attempts")
    set_values(Job, [one.pk for one in jobs[:4]], user=user, attempts=3)
    assert Counter(rows.all()) == {(user.pk, 3): 4, (None, 0): 1}
    set_values(Job, [one.pk for one in jobs], user=None, attempts=3)
    assert Counter(rows.all()) == {(None, 3): 5}
