"""A cell that is empty or cannot be read is blamed itself, and no other cell or row is blamed for it."""

import pytest

from tests.spreadsheets import as_csv, errors, imported, send

LOCATION = {
    "Customer": "Mills",
    "Location name": "Old mill",
    "Reduction": "400",
    "EDC": "Large Electric",
    "Account": "0099",
    "Zone": "PSEG",
    "Loss factor": "1.05",
}
CAPACITY = {
    "Program": "Emergency",
    "Option": "Capacity Only",
    "Method": "FSL",
    "Product": "Annual",
    "Lead time": "30",
    "PLC": "1000",
    "WPL": "900",
    "Firm level": "200",
}
RECORDED = {"CSP": "Alpha Curtailment", **LOCATION}


def blamed(world, who, kind, *rows):
    return errors(send(world, who, kind, as_csv(rows)))


@pytest.mark.parametrize("kind", ["approved-registrations", "registrations"])
@pytest.mark.parametrize(
    ("cells", "field", "advice"),
    [
        ({"Option": ""}, "option", "Give the option"),
        ({"Option": "Partial"}, "option", "Capacity Only"),
        ({"Program": ""}, "program", "Give the program"),
        ({"Program": "", "Option": ""}, "program", "Give the program"),
        ({"Program": "Urgent", "Option": ""}, "program", "Pre-Emergency"),
    ],
)
def test_the_cell_that_decides_a_rows_kind_is_asked_for(world, kind, cells, field, advice):
    world.location(account_number="0099")
    who, row = ("csp", {"Account": "0099"}) if kind == "registrations" else ("pjm", RECORDED)
    found = blamed(world, who, kind, row | CAPACITY | cells)
    assert list(found) == [(2, field)]
    assert advice in found[2, field]


def test_a_recorded_row_that_needs_a_first_day_is_still_asked_for_it(world):
    assert "Give the first day" in blamed(world, "pjm", "approved-registrations", RECORDED)[2, "first_day"]


def test_a_last_day_is_not_held_against_a_first_day_that_could_not_be_read(world):
    world.location(account_number="0099")
    row = {"Account": "0099", "First day": "soon", "Last day": "2026-03-31"}
    assert list(blamed(world, "csp", "registrations", row)) == [(2, "first_day")]


def test_a_row_is_not_blamed_for_a_cell_of_another_in_its_aggregation(world):
    first = RECORDED | {"Aggregation": "Mills"} | CAPACITY | {"Option": "Partial"}
    second = RECORDED | {"Aggregation": "Mills", "Account": "0098", "Firm level": "100"}
    assert list(blamed(world, "pjm", "approved-registrations", first, second)) == [(2, "option")]


def test_a_sound_row_is_no_repeat_of_one_whose_program_could_not_be_read(world):
    row = RECORDED | {"First day": "2026-01-15"}
    found = blamed(world, "pjm", "approved-registrations", row | {"Program": "Urgent"}, row)
    assert list(found) == [(2, "program")]


@pytest.mark.parametrize("edc", ["", "Larg Elec"])
def test_an_update_whose_key_is_wrong_is_not_asked_for_what_a_new_record_needs(world, edc):
    imported(world, "csp", "locations", as_csv([LOCATION]))
    row = {"EDC": edc, "Account": "0099", "Reduction": "500"}
    assert list(blamed(world, "csp", "locations", row)) == [(2, "edc")]


def test_cells_that_are_wrong_by_themselves_are_all_reported(world):
    row = LOCATION | {"Zone": "Mars", "Loss factor": "105", "Customer": ""}
    assert {field for _, field in blamed(world, "csp", "locations", row)} == {
        "zone",
        "loss_factor",
        "customer",
    }
