"""A lone CSP that records everyone's acts, and compares its results with PJM's."""

from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.urls import NoReverseMatch, get_resolver, reverse

from core.files.imports.services import import_at_once
from core.models import HistoryEntry, Installation, Organisation, User, WorkItem
from core.refusals import Conflict, Forbidden, Invalid
from core.shadow.services import add_utility, become_shadow, start_shadow
from metering.models import Upload
from registrations.models import Product
from settlements.audit import audit
from settlements.models import LedgerEntry
from tests.settlements.billing.months import close
from tests.world import PASSWORD, START, World, curtailed

HEADER = "Registration,Operating day,Hour ending,MWh,Dollars,Make-whole"


class ShadowWorld(World):
    """One user plays every part, a year after `EVENT`."""

    def __init__(self, clock):
        self.clock, self.now, self.numbers = clock, START, iter(range(1, 1000))
        user = start_shadow("Lone Curtailment", "lone", "", PASSWORD)
        self.users = dict.fromkeys(("csp", "pjm", "edc", "small", "lse"), user)
        self.organisations = {
            "csp": user.organisation,
            "pjm": user.organisation,
            "edc": add_utility(self.by("csp"), "edc", "Large Electric", 4_000_001),
            "small": add_utility(self.by("csp"), "edc", "Small Cooperative", 1),
            "lse": add_utility(self.by("csp"), "lse", "Supply Company"),
        }
        self.move_to("2027-06-14")

    def report(self, *rows):
        import_at_once(self.by("csp"), "pjm-figures", "\n".join([HEADER, *rows]))

    def differences(self, query=""):
        rows = self.api("csp").get(f"/api/v1/shadow-differences/{query}").data["results"]
        return [(r["hour_ending"], r["mwh_difference"], r["amount_difference"], r["finding"]) for r in rows]


@pytest.fixture
def shadow(db, clock):
    return ShadowWorld(clock)


def test_the_command_starts_a_shadow_and_prints_a_password_that_works(db, client):
    printed = StringIO()
    call_command("shadow", "Lone Curtailment", "lone", stdout=printed)

    assert Installation.current().shadow_of.name == "Lone Curtailment"
    assert User.objects.get().check_password(printed.getvalue().splitlines()[1].split()[-1])
    assert "This is a shadow settlement" in client.get("/accounts/login/").text
    with pytest.raises(CommandError, match="another CSP"):
        call_command("shadow", "Second Curtailment", "second")


def test_it_is_refused_while_anything_is_somebody_elses(world):
    csp = world.organisations["csp"]
    with pytest.raises(Conflict, match="another CSP"):
        become_shadow(csp)
    world.users["rival"].delete()
    world.organisations["rival"].delete()
    with pytest.raises(Conflict, match="users of an EDC or LSE"):
        become_shadow(csp)
    User.objects.filter(organisation__role__in=["edc", "lse"]).delete()
    world.registration("edc_review")
    with pytest.raises(Conflict, match="files or decisions"):
        become_shadow(csp)
    assert not Installation.current().shadow_of


def test_the_admin_switches_it_on_only_for_a_lone_csp(world):
    url, browser = reverse("admin:core_installation_change", args=[1]), world.browser("pjm")
    chosen = {"shadow_of": world.organisations["csp"].pk}
    assert "has another CSP" in browser.post(url, chosen).text

    User.objects.exclude(username__in=["pjm", "csp"]).delete()
    world.organisations["rival"].delete()
    browser.post(url, chosen)
    browser.post(url, {"shadow_of": ""})
    assert Installation.current().shadow_of


def test_nobody_whose_data_it_would_expose_can_join_later(shadow):
    with pytest.raises(ValidationError, match="only one CSP"):
        Organisation(role="csp", name="Rival").clean()
    with pytest.raises(ValidationError, match="have no users"):
        User(username="edc", organisation=shadow.organisations["edc"]).clean()


def test_a_year_old_day_is_settled_and_the_history_says_what_was_recorded(shadow):
    case = shadow.settlement("confirmed")

    assert sum(entry.cents for entry in LedgerEntry.visible_to(shadow.users["csp"])) == 84_00
    acts = HistoryEntry.objects.filter(act__in=["submit", "qualify", "approve", "confirm"])
    assert [entry.stands_for for entry in acts] == ["", "pjm", "edc", "", "edc"]
    assert "Recorded for the EDC" in shadow.browser("csp").get(case.get_absolute_url()).text


def test_a_shadow_closes_its_own_bill_and_sees_its_earnings_with_no_loads(shadow):
    shadow.settlement("confirmed")
    assert "unallocated" not in shadow.browser("csp").get(reverse("month-close")).text
    (bill,) = close(shadow, "2026-06").values()
    (earned,) = shadow.api("csp").get("/api/v1/earnings/").data["results"]
    assert (bill.total_cents, earned["total"], earned["billed"]) == (8400, "84.00", "84.00")
    assert not (WorkItem.objects.exists() or audit().differences)


def test_silence_decides_nothing_until_it_is_recorded(shadow):
    case = shadow.settlement("edc_review")
    shadow.move_to("2029-01-01")

    assert shadow.run_deadlines() == 0
    [item] = WorkItem.visible_to(shadow.users["csp"])
    assert (item.task, item.due) == ("Record what the EDC did: confirm or deny the settlement", None)
    answer = shadow.api("csp").post(f"/api/v1/settlements/{case.pk}/record_silence/")
    assert answer.data["status"] == "confirmed"
    assert "record_silence" not in answer.data["actions"]


def test_a_day_that_was_never_submitted_can_be_recorded_as_such(shadow):
    case = shadow.act("csp", "record_silence", shadow.settlement())
    shadow.work()
    case.refresh_from_db()

    assert (case.status, case.approved.reduction_millionths) == ("expired", 0)


def test_every_listed_act_of_a_settlement_in_review_can_be_recorded(shadow):
    case, api = shadow.settlement("edc_review"), shadow.api("csp")
    actions = api.get(f"/api/v1/settlements/{case.pk}/").data["actions"]
    assert {"confirm", "deny", "dispute", "disallow", "withdraw"} <= set(actions)

    shadow.act("csp", "deny", case, reason="meter_data", comment="Wrong.")
    shadow.act("csp", "dispute", case, reason="meter_data", comment="Right.")
    shadow.act("csp", "uphold", case, comment="Wrong.")
    assert [entry.stands_for for entry in HistoryEntry.of(case)][-3:] == ["edc", "", "pjm"]


def test_a_past_years_capacity_registration_at_a_small_edc_waits_and_is_approved(shadow):
    location = shadow.location(edc="small")
    terms = {"program": "emergency", "option": "capacity_only", "delivery_year": 2025, "lead_minutes": 30}
    terms |= {"capacity_method": "fsl", "product": Product.objects.first()}
    terms |= {"plc_kw": 900, "wpl_kw": 900, "firm_level_kw": 300}
    case = shadow.registration("edc_review", locations=[location], **terms)
    shadow.run_deadlines()

    assert shadow.act("csp", "approve", case).status == "confirmed"


def test_read_only_staff_record_nothing(shadow):
    case = shadow.settlement("edc_review")
    shadow.users["csp"].is_read_only = True
    with pytest.raises(Forbidden, match="read-only"):
        shadow.act("csp", "confirm", case)


def test_differences_include_the_hours_that_either_side_lacks(shadow):
    # Ours: HE15 and HE16, each 0.42 MWh and $42.00.
    case = shadow.settlement()
    shadow.report("Plant 1,2026-06-11,HE15,0.40,$40.00,", "Plant 1,2026-06-11,17,0.1,10,5.50")

    assert shadow.differences() == [
        (15, "-0.020000", "-2.00", "Differs"),
        (16, "-0.420000", "-42.00", "PJM lacks it"),
        (17, "0.100000", "10.00", "We lack it"),
        (None, None, "5.50", "Differs"),
    ]
    for url in (case.get_absolute_url(), "/shadow/differences/?sort=pjm_mwh"):
        assert "−$28.50" in shadow.browser("csp").get(url).text


def test_sending_an_hour_again_corrects_it_or_takes_it_back(shadow):
    shadow.settlement()
    shadow.report("Plant 1,2026-06-11,15,0.4,40,", "Plant 1,2026-06-12,15,1,100,")
    shadow.report(
        "Plant 1,2026-06-11,15,0.42,42,", "Plant 1,2026-06-11,16,0.42,42,", "Plant 1,2026-06-12,15,,,"
    )

    assert shadow.differences() == []
    assert [finding for *_, finding in shadow.differences("?show=all")] == ["Agrees", "Agrees"]


def test_pjms_mwh_may_be_rounded_to_the_kwh_but_its_dollars_may_not_be_a_cent_out(shadow):
    # 399.9 kWh × 1.05 = 0.419895 MWh, which at $100 is $41.99.
    shadow.readings(shadow.settlement().registration.locations.get(), curtailed(600.1))
    shadow.work()
    shadow.report("Plant 1,2026-06-11,15,0.420,41.99,", "Plant 1,2026-06-11,16,0.420,42.00,")

    assert shadow.differences() == [(16, "0.000105", "0.01", "Differs")]


def test_autumns_two_second_hours_are_told_apart(shadow):
    shadow.registration()
    shadow.report("Plant 1,2026-11-01,2,1,10,", "Plant 1,2026-11-01,2*,2,20,")

    assert [row[:3] for row in shadow.differences()] == [(2, "1.000000", "10.00"), (2, "2.000000", "20.00")]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Plant 1,2026-03-08,3,1,10,"], "no such hour"),
        (["Plant 1,2026-06-11,15,1,,"], "Give both"),
        (["Plant 1,2026-06-11,15,1,10,", "Plant 1,2026-06-11,HE15,1,10,"], "same record"),
    ],
)
def test_bad_figures_are_refused_by_row(shadow, rows, message):
    shadow.registration()
    with pytest.raises(Invalid, match=message):
        shadow.report(*rows)


def test_an_ordinary_csp_can_send_no_figures_of_pjms(world):
    assert world.browser("csp").get(reverse("import-new", args=["pjm-figures"])).status_code == 403
    assert "pjm-figures" not in world.browser("csp").get(reverse("import-list")).text


def test_every_page_without_arguments_opens_and_says_that_it_is_a_shadow(shadow):
    shadow.settlement("confirmed")
    browser, opened = shadow.browser("csp"), 0
    for name in [key for key in get_resolver().reverse_dict if isinstance(key, str) and "api" not in key]:
        try:
            page = browser.get(reverse(name))
        except NoReverseMatch:
            continue
        # No worker runs here, as the monitor's check rightly says.
        assert page.status_code in ((503,) if name == "health-all" else (200, 302, 405)), name
        if page.status_code == 200 and "html" in page["Content-Type"]:
            opened += 1
            assert "This is a shadow settlement" in page.text, name
    assert opened > 30


def test_a_lone_csp_takes_back_and_restores_its_prices_and_readings(shadow):
    case, api = shadow.settlement(), shadow.api("csp")
    for upload in api.get("/api/v1/uploads/").json()["results"]:
        for act, is_waiting in (("take_back", True), ("restore", False)):
            assert (
                api.post(f"/api/v1/uploads/{upload['id']}/{act}/", {"reason": "A mistake."}).status_code
                == 200
            )
            shadow.work()
            case.refresh_from_db()
            assert bool(case.waiting_for) == is_waiting
    assert (case.current.total_cents, Upload.objects.exclude(reverses=None).count()) == (8400, 4)
