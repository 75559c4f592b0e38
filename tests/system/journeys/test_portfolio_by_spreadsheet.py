"""Five hundred locations from a spreadsheet to confirmed, with five denied, corrected and resubmitted."""

from openpyxl import load_workbook
from playwright.sync_api import expect

from core.models import Notice
from registrations.locations.selectors import loss_factors_on
from registrations.models import Location, Registration
from tests.spreadsheets import LOCATION_HEADINGS, as_xlsx, registrations_file

PLANTS = range(1, 501)
MISTAKEN = (7, 108, 250, 333, 500)
SLOW = 120_000


def upload(person, path, options=None):
    person.fill({"File": path} | (options or {}))
    person.press("Check the file")
    expect(person.main.locator(".state")).to_be_visible(timeout=SLOW)


def confirm(person, outcome):
    person.press("Import")
    expect(person.main).to_contain_text(outcome, timeout=SLOW)
    person.follow("Continue")


def act_on_all(person, status, button):
    person.go("Registrations")
    person.fill({"Status": status})
    person.press("Filter")
    person.page.wait_for_url("**status=*")
    every = person.main.get_by_label("that match")
    (every if every.count() else person.main.get_by_label("Tick all")).check()
    person.press(button)
    person.sees(f"{button}: ")
    person.press(button)
    expect(person.main).to_contain_text("Done, for", timeout=SLOW)


def download(person, link, path):
    with person.page.expect_download() as started:
        person.main.get_by_role("link", name=link, exact=True).last.click()
    started.value.save_as(path)
    return load_workbook(path)


def test_five_hundred_locations_go_from_a_spreadsheet_to_confirmed(committed_world, person, tmp_path):
    csp, pjm, edc = person("csp"), person("pjm"), person("edc")
    file = tmp_path / "portfolio.xlsx"
    rows = [[f"Chain {n % 20}", f"Plant {n}", 150, "Large Electric", f"{n:07}", "PSEG", 1.05] for n in PLANTS]
    rounded = [*rows[41][:4], 1.23e15, *rows[41][5:]]
    file.write_bytes(as_xlsx([LOCATION_HEADINGS.split(","), *rows[:41], rounded, *rows[42:]]))
    csp.go("Locations")
    csp.follow("Import locations")
    upload(csp, file)
    csp.sees("1 of 500 rows must be corrected", "E: Account number", "into 1.23e+15")
    assert not Location.objects.exists()

    file.write_bytes(as_xlsx([LOCATION_HEADINGS.split(","), *rows]))
    csp.follow("Upload a corrected file")
    upload(csp, file)
    confirm(csp, "500 rows imported: 500 new")
    (registrations := tmp_path / "registrations.csv").write_text(registrations_file(500))
    csp.go("Registrations")
    csp.follow("Import registrations")
    upload(csp, registrations, {"Submit them at once": True})
    confirm(csp, "500 rows imported: 500 new")
    act_on_all(pjm, "Submitted", "Qualify")

    listed = [[f"{n:07}", "PSEG", 1.0412 if n in MISTAKEN else 1.05] for n in PLANTS]
    file.write_bytes(as_xlsx([["Account", "Zone", "Loss factor"], *listed]))
    edc.go("Account check")
    edc.follow("Upload your list")
    upload(edc, file)
    confirm(edc, "500 rows imported")
    edc.press("Approve 495 matching")
    edc.sees("Done: 495 approved.", "Yours: 1.0412")
    edc.press("Deny 5 differing")
    edc.sees("Done: 5 denied.")

    csp.page.goto(Registration.objects.get(name="Plant 108").get_absolute_url())
    csp.sees("Where it differs from the EDC's list", "1.0412")
    csp.follow("See all such values")
    denied = download(csp, "xlsx", file).active.iter_rows(min_row=2, values_only=True)
    corrections = [[edc_name, account, value] for _, edc_name, account, _, _, value, _ in denied]
    file.write_bytes(as_xlsx([["EDC", "Account number", "Loss factor"], *corrections]))
    act_on_all(csp, "Denied", "Correct")
    csp.go("Locations")
    csp.follow("Import locations")
    upload(csp, file)
    confirm(csp, "5 rows imported: 5 changed")
    act_on_all(csp, "Draft", "Submit")
    act_on_all(pjm, "Submitted", "Qualify")

    edc.go("Registrations")
    edc.follow("Import decisions")
    queue = download(edc, "xlsx", file)
    for row in queue.active.iter_rows(min_row=2):
        assert row[-1].value == "Matches"
        row[2].value = "Approve"
    queue.save(file)
    upload(edc, file)
    confirm(edc, "Approvals: 5. Denials: 0.")

    assert Registration.objects.filter(status="confirmed").count() == 500
    names = dict(Location.objects.values_list("pk", "name"))
    factors = loss_factors_on(names, committed_world.by("csp").today)
    corrected = {names[pk] for pk, factor in factors.items() if factor == 1_041_200}
    assert corrected == {f"Plant {n}" for n in MISTAKEN}
    # A bulk act makes one notice, and never one for each registration.
    assert Notice.objects.filter(user__username="edc").count() < 20
