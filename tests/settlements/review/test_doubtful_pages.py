"""A page does not present a doubtful or outdated figure as one to accept."""

from metering.models import Upload
from registrations.changes.corrections.forms import CorrectionForm
from registrations.models import Registration
from tests.metering.uploads.test_taking_back import taken_back
from tests.metering.uploads.uploading import hourly, imported
from tests.registrations.changes.test_corrections import FIRM
from tests.settlements.calculation.test_slips import drafted
from tests.spreadsheets import imported as imported_records
from tests.world import EVENT


def test_each_act_that_accepts_a_figure_names_its_slip(world):
    case, slip = drafted(world, mw="400"), "The real-time dispatch in HE15 is 400 MW"
    for who, act in (("csp", "submit"), ("edc", "confirm"), ("pjm", "grant")):
        assert slip in world.browser(who).get(f"{case.get_absolute_url()}act/{act}/").text
        world.act(who, act, case)


def test_nothing_is_pending_once_its_readings_are_taken_back(world):
    case = world.act("csp", "submit", drafted(world))
    taken_back(world, Upload.objects.get(kind="meter"))
    shown = world.api("csp").get(f"/api/v1/settlements/{case.pk}/").json()
    assert (shown["status"], shown["pending_total"]) == ("withdrawn", None)
    assert "Calculation 1: out of date" in world.browser("csp").get(case.get_absolute_url()).text


def test_going_back_to_an_act_that_is_done_leads_to_its_record(world):
    upload = imported(world, hourly({14: 580}, EVENT), world.location())
    taken_back(world, upload)
    page = world.browser("csp").get(f"{upload.get_absolute_url()}take-back/")
    assert page.status_code == 409 and f'href="{upload.get_absolute_url()}"' in page.text


def test_a_correction_by_a_thousand_times_is_questioned(world):
    imported_records(world, "pjm", "approved-registrations", FIRM)

    def warnings(**values):
        given = {"comment": "A typo."} | values
        form = CorrectionForm.from_values(given, by=world.by("pjm"), instance=Registration.objects.get())
        assert form.is_valid()
        return [warning.field for warning in form.warnings]

    assert warnings(firm_level_kw="250") == warnings(firm_level_kw="0") == []
    assert warnings(firm_level_kw="0.25") == warnings(firm_level_kw="250000") == ["firm_level_kw"]
    assert warnings(plc_kw="1000000") == ["plc_kw"]
