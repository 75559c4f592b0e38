from importlib import import_module

import pytest
from django.apps import apps

from metering.models import RememberedChoice
from metering.uploads.services import restore_upload, take_back_upload
from tariff.hours import ONE_DAY
from tests.metering.uploads.uploading import (
    DAY,
    answered,
    assumption,
    confirmed,
    file_of,
    finished,
    imported,
    previewed,
    quarter_hours,
    stored_kwh,
)

NEXT = DAY + ONE_DAY


def taught_kw(world):
    location = world.location()
    asked = previewed(world, quarter_hours(100), location)
    assert (asked.status, asked.report["question"]["option"]) == ("question", "unit")
    confirmed(world, answered(world, asked, unit="kw"))
    return location


def unlabelled(day):
    return file_of("Time,Value", [f"{day} {hour:02}:00,3" for hour in range(5, 12)])


def test_an_answer_is_recalled_for_another_location_of_the_same_edc(world):
    assert stored_kwh(taught_kw(world)) == [100] * 24
    other = world.location()
    upload = previewed(world, quarter_hours(60), other)
    assert assumption(upload, "unit") == ("kw", "remembered")
    confirmed(world, upload)
    assert stored_kwh(other) == [60] * 24


def test_another_edc_and_another_csp_are_asked_afresh(world):
    taught_kw(world)
    assert previewed(world, quarter_hours(60), world.location(edc="small")).status == "question"
    assert previewed(world, quarter_hours(60), world.location("rival"), "rival").status == "question"


def test_an_answer_that_was_never_imported_is_not_remembered(world):
    location = world.location()
    answered(world, previewed(world, quarter_hours(100), location), unit="kw")
    assert previewed(world, quarter_hours(60), location).status == "question"


@pytest.mark.parametrize("which", [0, 1], ids=["the one that gave it", "one that recalled it"])
def test_an_answer_is_asked_for_again_once_an_upload_that_used_it_is_taken_back(world, which):
    location = world.location()
    confirmed(world, previewed(world, quarters("Time,Reading", day=DAY - ONE_DAY), location, unit="kwh"))
    wrong = [
        confirmed(world, previewed(world, quarter_hours(100), location, unit="kwh")),
        imported(world, quarter_hours(100, day=NEXT), location),
    ][which]
    finished(world, take_back_upload(world.by("csp"), wrong, "The unit was wrong."))
    assert assumption(previewed(world, quarters("Time,Reading"), location), "unit") == ("kwh", "remembered")
    asked = imported(world, quarter_hours(100), location)
    assert asked.status == "question"
    confirmed(world, answered(world, asked, unit="kw"))
    imported(world, quarter_hours(60, day=NEXT), location)
    assert (stored_kwh(location), stored_kwh(location, NEXT)) == ([100] * 24, [60] * 24)


def test_a_choice_that_was_taken_back_is_not_left_to_the_guess_and_returns_with_its_upload(world):
    location = world.location()
    upload = confirmed(world, previewed(world, unlabelled(DAY), location, unit="mwh"))
    upload = finished(world, take_back_upload(world.by("csp"), upload, "It went to the wrong site."))
    assert "You once chose “MWh”" in imported(world, unlabelled(NEXT), location).outcome
    finished(world, restore_upload(world.by("csp"), upload, "It was right after all."))
    imported(world, unlabelled(NEXT), location)
    assert stored_kwh(location, NEXT) == [3000] * 7


def test_what_a_file_states_wins_over_what_is_remembered(world):
    location = taught_kw(world)
    upload = confirmed(world, previewed(world, quarter_hours(100, "kWh", NEXT), location))
    assert assumption(upload, "unit") == ("kwh", "stated")
    assert stored_kwh(location, NEXT) == [400] * 24


def test_a_remembered_choice_replaces_a_guess(world):
    location = world.location()
    confirmed(world, previewed(world, unlabelled(DAY), location, unit="mwh"))
    upload = confirmed(world, previewed(world, unlabelled(NEXT), location))
    assert assumption(upload, "unit") == ("mwh", "remembered")
    assert stored_kwh(location, NEXT) == [3000] * 7


def test_an_import_reads_the_file_as_its_preview_did_whatever_is_remembered_since(world):
    location = taught_kw(world)
    waiting = previewed(world, quarter_hours(60, day=NEXT), location)
    confirmed(world, previewed(world, quarter_hours(1), location, unit="kwh"))
    confirmed(world, waiting)
    assert stored_kwh(location, NEXT) == [60] * 24


def test_a_files_accounts_show_which_edcs_answers_to_recall(world):
    def of(location, value=60):
        rows = [f"{location.account_number},{NEXT} 10:{minute:02},{value}" for minute in (0, 15, 30, 45)]
        return file_of("Account,Start,Value", rows)

    taught, elsewhere = world.location(), world.location(edc="small")
    confirmed(world, previewed(world, of(taught, 1), unit="kw"))
    assert previewed(world, of(elsewhere)).status == "question"
    confirmed(world, previewed(world, of(taught)))
    assert stored_kwh(taught, NEXT) == [60]
    assert previewed(world, of(taught)).outcome == "All of it is stored already."


def quarters(header, row="{day} 10:{minute:02},60", day=NEXT):
    return file_of(header, [row.format(day=day, minute=minute) for minute in (0, 15, 30, 45)])


@pytest.mark.parametrize(
    "other",
    [
        ("Time,Reading",),
        ("Start;Value", "{day} 10:{minute:02};60"),
        ("Start,Value", "{day:%m/%d/%Y} 10:{minute:02},60"),
        ("Start,Value,Status", "{day} 10:{minute:02},60,A"),
        ("Interval usage report\n\nStart,Value",),
        ("",),
    ],
    ids=["headings", "separator", "dates", "another column", "title", "no header"],
)
def test_an_answer_is_not_applied_to_another_layout(world, other):
    location = taught_kw(world)
    upload = imported(world, quarters(*other), location)
    assert (upload.status, upload.report["question"]["option"]) == ("question", "unit")
    assert stored_kwh(location, NEXT) == []


def test_an_answer_about_hours_is_not_applied_to_quarter_hours(world):
    location = world.location()
    confirmed(world, previewed(world, unlabelled(DAY), location, unit="kwh"))
    assert previewed(world, quarters("Time,Value"), location).status == "question"


def test_a_choice_does_not_replace_the_guess_about_another_layout(world):
    location = world.location()
    confirmed(world, previewed(world, unlabelled(DAY), location, unit="mwh", stamps="ending"))
    upload = imported(world, file_of("Time,Usage", [f"{NEXT} {hour}:00,3" for hour in (10, 11)]), location)
    assert assumption(upload, "stamps") == ("beginning", "guessed")
    assert stored_kwh(location, NEXT) == [3, 3]


def test_each_layout_keeps_its_own_answer(world):
    location = taught_kw(world)
    confirmed(world, previewed(world, quarters("Time,Reading", day=DAY), location, unit="kwh"))
    imported(world, quarters("Start,Value"), location)
    assert stored_kwh(location, NEXT) == [60]
    imported(world, quarters("Time,Reading"), location)
    assert stored_kwh(location, NEXT) == [240]


def test_the_customer_and_period_in_a_title_are_no_part_of_the_layout(world):
    first, second = world.location(), world.location()
    confirmed(world, previewed(world, quarters("Elm Mill, May\n\nStart,Value", day=DAY), first, unit="kw"))
    imported(world, quarters("Oak Foundry, June\n\nStart,Value"), second)
    assert stored_kwh(second, NEXT) == [60]


def test_a_choice_with_no_layout_is_asked_for_again_and_never_applied(world):
    location = world.location()
    RememberedChoice.objects.create(
        organisation=location.csp, sender=location.edc, kind="meter", option="unit", value="mwh"
    )
    assert imported(world, quarter_hours(60), location).status == "question"
    asked = imported(world, unlabelled(DAY), location)
    assert (asked.status, "You once chose “MWh”" in asked.outcome) == ("question", True)
    confirmed(world, answered(world, asked, unit="kwh"))
    imported(world, unlabelled(NEXT), location)
    assert stored_kwh(location, DAY) == stored_kwh(location, NEXT) == [3] * 7


def test_a_preview_from_before_the_upgrade_is_not_imported_on_a_choice_with_no_layout(world):
    location = taught_kw(world)
    waiting = previewed(world, quarter_hours(60, day=NEXT), location)
    RememberedChoice.objects.update(layout="")
    import_module("metering.migrations.0005_choices_by_layout").recall_afresh(apps, None)
    assert confirmed(world, waiting).status == "question"
    assert stored_kwh(location, NEXT) == []
