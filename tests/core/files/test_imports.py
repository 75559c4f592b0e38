"""The import mechanism, on the registration desk's files."""

import io
from datetime import date, datetime

import pytest
from django.core.files.base import ContentFile
from openpyxl import load_workbook

from core.files.imports.kinds import importers_for
from core.files.uploads.jobs import import_file
from core.jobs.services import Run
from core.models import HistoryEntry, Job, RecordFile
from registrations.models import Customer, Location, LossFactor, Registration
from tests.spreadsheets import (
    LOCATION_HEADINGS,
    as_xlsx,
    counts,
    errors,
    export,
    imported,
    locations_file,
    send,
)


def test_a_dry_run_stores_nothing_until_it_is_imported(world):
    kept = send(world, "csp", "locations", locations_file(3), dry_run=True)
    assert (kept.status, counts(kept)) == ("ready", (3, 0, 0))
    assert (
        not Location.objects.exists() and not Customer.objects.exists() and not HistoryEntry.objects.exists()
    )

    url = f"/api/v1/imports/{kept.pk}/"
    stale = world.api("csp").post(f"{url}import/", {"fingerprint": "0" * 64})
    assert stale.json()["detail"].endswith("Look at the new dry run.")
    assert world.api("csp").post(f"{url}import/").json()["status"] == "importing"
    again = world.api("csp").post(f"{url}check/")
    assert again.json() == {"detail": "That cannot be done now. The file's status is “Importing”."}
    assert world.api("csp").post(f"{url}import/").status_code == 409
    world.work()

    assert world.api("csp").get(url).json()["message"] == "3 rows imported: 3 new."
    assert Location.objects.count() == 3


def test_every_error_names_its_row_and_column_and_the_good_rows_are_not_stored(world):
    bad = "Mills,Plant 3,lots,Large Electric,3,PSEG,1.05\nMills,,400,Nobody Power,4,PSEG,5"
    kept = send(world, "csp", "locations", f"Our portfolio\n\n{locations_file(2)}\n{bad}")

    assert kept.outcome == "Nothing was stored: 2 of 4 rows must be corrected."
    found = {(error["row"], error["letter"], error["column"]) for error in kept.report["errors"]}
    assert found == {
        (6, "C", "Load it can reduce (kW)"),
        (7, "B", "Location name"),
        (7, "D", "EDC"),
        (7, "G", "Loss factor"),
    }
    assert errors(kept)[6, "reduction_kw"] == "“lots” is not a number of kW."
    assert not Location.objects.exists()


def test_the_import_checks_again_what_has_changed_since_the_dry_run(world):
    location = world.location()
    file = "EDC,Account number,Loss factor\nLarge Electric,0000001,1.07"
    kept = send(world, "csp", "locations", file, dry_run=True)
    assert kept.report["changes"][0] | {"record": ""} == {
        "row": 2,
        "record": "",
        "column": "Loss factor",
        "before": "1.05",
        "after": "1.07",
    }
    world.registration("submitted", locations=[location])

    world.api("csp").post(f"/api/v1/imports/{kept.pk}/import/")
    world.work()

    kept.refresh_from_db()
    assert "cannot be edited here" in errors(kept)[2, "loss_factor"]
    assert list(LossFactor.objects.values_list("millionths", flat=True)) == [1_050_000]


def test_a_job_that_is_delivered_twice_imports_once(world):
    kept = imported(world, "csp", "locations", locations_file(2))
    Job.objects.filter(pk=kept.job_id).update(status="running")

    outcome = import_file(Run(kept.job, world.by("csp")), **kept.job.arguments)

    assert outcome == "2 rows imported: 2 new."


def test_a_missing_column_and_a_repeated_record_are_each_named_once(world):
    rows = [f"Mills,Plant,400,Large Electric,{account},PSEG" for account in ("01", "02", "0-1")]
    kept = send(world, "csp", "locations", "\n".join([LOCATION_HEADINGS.removesuffix(",Loss factor"), *rows]))

    assert errors(kept) == {
        (2, "loss_factor"): "The file needs this column. Add it.",
        (4, "account_number"): "Row 2 is for the same record. Keep one.",
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Name,Town\nMills,Newark", "no column named EDC, and none named Account number"),
        (LOCATION_HEADINGS, "no rows"),
        (b"%PDF-1.7 and so on", "not a CSV"),
    ],
)
def test_a_file_that_is_no_such_table_is_refused_in_plain_words(world, content, message):
    kept = send(world, "csp", "locations", content)
    assert kept.status == "unreadable" and message in kept.outcome


def test_what_spreadsheets_do_to_headings_numbers_and_choices_is_forgiven(world):
    file = (
        "sep=;\nACCT_NO;utility;customerName;Site;Reduction kW;zone;LOSS FACTOR;Meter owner;"
        "Generator has its permits;Largest error;Colour\n"
        '="007";LARGE  electric;Café Müller;Bakery;1.250,5 kW;pseg;1,0412;customer;x;0,5%;red\n'
        ";;;\nTotal;;;;1.250,5"
    )
    kept = imported(world, "csp", "locations", file.encode("cp1252"))

    location = Location.objects.get()
    assert (location.account_number, location.customer.name) == ("007", "Café Müller")
    assert (location.reduction_watts, location.meter_error_millionths) == (1_250_500, 500_000)
    assert (location.meter_owner, location.generator_has_permits) == ("customer", True)
    assert LossFactor.objects.get().millionths == 1_041_200
    assert "“Colour”" in kept.report["notes"][0]


def test_a_row_of_units_a_ruling_and_a_total_are_no_records_but_another_unit_is_refused(world):
    world.location()
    file = (
        "Account,Program,Option,Shutdown cost\n,,,{}\n-,-,-,-\n0000001,Emergency,Energy Only,90\nTotal,,,90"
    )

    assert (2, "shutdown_cost") in errors(send(world, "csp", "registrations", file.format("cents")))
    assert counts(imported(world, "csp", "registrations", file.format("($)"))) == (1, 0, 0)


def test_a_curled_apostrophe_makes_no_second_customer(world):
    imported(world, "csp", "customers", "Name\nO'Neil")
    imported(world, "csp", "locations", locations_file(1).replace("Mills", "o’neil"))
    assert Customer.objects.get().locations.count() == 1


@pytest.mark.parametrize("account", ["1.23E+15", "1,23457E+11", 1234567890123456])
@pytest.mark.parametrize("kind", ["locations", "registrations"])
def test_an_account_number_that_excel_has_rounded_is_refused_by_name(world, kind, account):
    row = ["Mills", "Plant", 400, "Large Electric", account, "PSEG", 1.05]
    kept = send(world, "csp", kind, as_xlsx([LOCATION_HEADINGS.split(","), row]))

    [error] = kept.report["errors"]
    assert (error["row"], error["column"]) == (2, "Account number")
    assert "Excel has turned this account number into 1" in error["message"]


def test_a_numeric_account_of_fifteen_digits_is_exact(world):
    row = ["Mills", "Plant", 400, "Large Electric", 123456789012345, "PSEG", 1.05]
    imported(world, "csp", "locations", as_xlsx([LOCATION_HEADINGS.split(","), row]))
    assert Location.objects.get().account_number == "123456789012345"


@pytest.mark.parametrize("kind", ["locations", "registrations"])
def test_an_account_that_has_lost_its_leading_zeros_is_not_taken_for_another(world, kind):
    world.location()
    kept = send(world, "csp", kind, f"{LOCATION_HEADINGS}\nMills,Plant,400,Large Electric,1,PSEG,1.05")
    assert "1 is on file as 0000001" in kept.report["errors"][0]["message"]


@pytest.mark.parametrize(
    "cell", ["2026-07-01", "1 July 2026", "Jul 1, 2026", "01-Jul-26", "46204", 46204, datetime(2026, 7, 1)]
)
def test_a_date_that_can_mean_one_day_is_read(world, cell):
    world.location()
    imported(world, "csp", "registrations", as_xlsx([["Account", "Start date"], ["0000001", cell]]))
    assert Registration.objects.get().start == date(2026, 7, 1)


def test_ambiguous_dates_are_asked_about_even_if_they_look_like_a_run_of_days(world):
    imported(world, "csp", "locations", locations_file(3))
    file = "Account,First day\n0000001,7/1/2026\n0000002,7/2/2026\n0000003,7/3/2026"
    kept = send(world, "csp", "registrations", file)
    assert kept.status == "question" and set(kept.report["question"]["choices"]) == {"mdy", "dmy"}
    assert not Registration.objects.exists()

    for act, body in (("check", {"date_order": "dmy"}), ("import", {})):
        world.api("csp").post(f"/api/v1/imports/{kept.pk}/{act}/", body)
        world.work()

    assert {case.start for case in Registration.objects.all()} == {date(2026, m, 7) for m in (1, 2, 3)}


def test_one_unambiguous_date_settles_the_others_and_the_report_says_so(world):
    world.location()
    kept = imported(
        world, "csp", "registrations", "Account,First day,Last day\n0000001,01/07/2026,31/12/2026"
    )

    assert Registration.objects.get().start == date(2026, 7, 1)
    assert kept.report["notes"] == ["Dates are read day first: “01/07/2026” is Wed 1 Jul 2026."]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_text_that_looks_like_a_formula_is_exported_as_text_and_comes_back_unchanged(world, extension):
    names = ["=1+1", "-Mills – “East”", "@home", "O'Neil's", "'99 Café", "Total"]
    Customer.objects.bulk_create(Customer(csp=world.organisations["csp"], name=name) for name in names)
    content = export(world, "csp", "customers", extension)

    if extension == "xlsx":
        assert {cell.data_type for cell in load_workbook(io.BytesIO(content)).active["A"]} == {"s"}
    else:
        assert b"'=1+1" in content
    assert counts(imported(world, "csp", "customers", content)) == (0, 0, 6)


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_text_with_a_control_character_comes_back_unchanged(world, extension):
    """Word writes a line break as a vertical tab, and people paste it."""
    Customer.objects.create(csp=world.organisations["csp"], name="Mills", contact="Front desk\x0bGate 2")
    content = export(world, "csp", "customers", extension)
    assert counts(imported(world, "csp", "customers", content)) == (0, 0, 1)


@pytest.mark.parametrize("who", ["csp", "edc", "pjm"])
def test_every_template_has_the_headings_that_its_import_reads(world, who):
    browser = world.browser(who)
    for kind in importers_for(world.by(who)):
        assert browser.get(f"/imports/{kind.name}/").status_code == 200
        template = browser.get(f"/imports/{kind.name}/template/").content
        assert "no rows under them" in send(world, who, kind.name, template).outcome, kind.name


def test_only_the_right_role_imports_and_only_its_organisation_sees_the_file(world):
    kept = imported(world, "csp", "customers", "Name\nMills")
    body = {"kind": "customers", "file": ContentFile(b"Name\nOther", "file.csv")}

    assert world.api("edc").post("/api/v1/imports/", body, format="multipart").status_code == 403
    assert {world.api(who).get(f"/api/v1/imports/{kept.pk}/").status_code for who in ("rival", "pjm")} == {
        404
    }
    world.users["csp"].is_read_only = True
    world.users["csp"].save()
    assert world.api("csp").post("/api/v1/imports/", body, format="multipart").status_code == 403
    assert b"Mills" in export(world, "csp", "customers")


def test_the_form_without_a_file_comes_back_and_says_so_once(world):
    page = world.browser("csp").post("/imports/customers/", {})
    assert (page.status_code, page.context["form"].errors) == (400, {"file": ["This field is required."]})
    assert not RecordFile.objects.exists()


@pytest.mark.parametrize("in_file", ["400", "450"])
def test_a_stale_dry_run_imports_nothing_and_shows_what_would_change_now(world, in_file):
    world.location()
    heading = "EDC,Account number,Load it can reduce (kW)\nLarge Electric,0000001,"
    kept = send(world, "csp", "locations", heading + in_file, dry_run=True)
    imported(world, "csp", "locations", heading + "500")
    browser, url = world.browser("csp"), kept.get_absolute_url()
    press = {"act": "import", "fingerprint": kept.report["fingerprint"]}

    for _ in range(2):  # The second press is from a tab that still shows the first dry run.
        browser.post(url, press)
        world.work()
        kept, location = RecordFile.objects.get(pk=kept.pk), Location.objects.get()
        assert (kept.status, kept.report["changes"][0]["before"]) == ("ready", "500")
        assert (location.reduction_watts, "changed since the dry run" in kept.outcome) == (500_000, True)

    world.api("csp").post(f"/api/v1/imports/{kept.pk}/import/")
    world.work()
    assert Location.objects.get().reduction_watts == int(in_file) * 1000


@pytest.mark.parametrize(
    ("content", "status", "actions"),
    [
        ("Name\nMills", "ready", ["import", "check", "discard"]),
        ("Name\nMills\nMILLS", "invalid", ["check", "discard"]),
        ("Town\nNewark", "unreadable", ["discard"]),
    ],
)
def test_a_file_that_is_not_imported_can_be_discarded_and_still_downloaded(world, content, status, actions):
    kept = send(world, "csp", "customers", content, dry_run=True)
    api, url = world.api("csp"), f"/api/v1/imports/{kept.pk}/"
    assert (kept.status, api.get(url).json()["actions"]) == (status, actions)

    page = world.browser("csp").post(kept.get_absolute_url(), {"act": "discard"}, follow=True)

    assert "Nothing was stored." in page.text
    assert api.get(url).json()["status"] == "discarded"
    assert b"".join(api.get(f"{url}file/").streaming_content) == content.encode()
