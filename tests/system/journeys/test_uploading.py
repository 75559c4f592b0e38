from playwright.sync_api import expect

from tests.metering.uploads.uploading import hourly, quarter_hours, stored_kwh
from tests.world import World


def send(page, location, file):
    page.goto(location.get_absolute_url())
    page.get_by_role("link", name="Upload meter data").click()
    page.get_by_label("File").set_input_files(
        {"name": file.name, "mimeType": "text/csv", "buffer": file.read()}
    )
    page.get_by_role("button", name="Preview").click()


def start_import(page, outcome):
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text(outcome)).to_be_visible()


def test_a_csp_answers_a_question_imports_a_file_and_corrects_it(person, clock):
    location = World(clock).location()
    page = person("csp").page

    send(page, location, quarter_hours(100))
    expect(page.get_by_text("Needs an answer")).to_be_visible()
    page.get_by_label("Unit").select_option("kwh")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("cell", name="400.00").first).to_be_visible()

    page.get_by_label("Unit").select_option("kw")
    page.get_by_role("button", name="Apply these choices").click()
    expect(page.get_by_role("cell", name="100.00").first).to_be_visible()
    assert stored_kwh(location) == []
    start_import(page, "New hours: 24. Corrected: 0.")

    send(page, location, hourly({13: 100, 14: 75}))
    expect(page.get_by_role("row", name="2026-05-20 HE15 100.000 75.000")).to_be_visible()
    start_import(page, "New hours: 0. Corrected: 1. Already stored: 1.")

    page.get_by_role("link", name=str(location)).click()
    page.get_by_role("link", name="Wed 20 May 2026").click()
    expect(page.get_by_role("row", name="HE15 100.000 75.000")).to_be_visible()
