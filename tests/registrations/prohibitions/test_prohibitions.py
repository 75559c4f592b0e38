"""For the Delivery Year 2027/28, under a prohibition that took effect on 1 January 2020."""

from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.test import Client

from core.models import HistoryEntry, WorkItem
from core.refusals import Conflict, Invalid
from registrations.enrollment.evidence.forms import EvidenceForm
from registrations.models import Product, Prohibition
from registrations.prohibitions.forms import ProhibitionReportForm
from tests.world import eastern

LAST_SECOND = "23:59:59"
JUNE_1 = date(2027, 6, 1)


def capacity(world, status="confirmed", edc="edc", on="2027-05-03"):
    world.move_to(on)
    terms = {"program": "emergency", "option": "capacity_only", "capacity_method": "fsl", "lead_minutes": 30}
    levels = {"plc_kw": 900, "wpl_kw": 900, "firm_level_kw": 300, "product": Product.objects.first()}
    return world.registration(status, edc=edc, delivery_year=2027, **terms, **levels)


def lodge(world, registration, who="edc", **values):
    evidence = None if who == "small" else world.evidence("edc", "prohibits")
    [case] = ProhibitionReportForm.submit(
        world.by(who), {"registrations": [registration], "evidence": evidence} | values
    )
    return case


def denied(world, edc="small", on="2027-05-03"):
    registration = capacity(world, "edc_review", edc, on)
    evidence = None if edc == "small" else world.evidence("edc", "prohibits")
    world.act(edc, "deny", registration, reason="rerra", evidence=evidence)
    return registration.prohibitions.get()


def show(world, case, contract_on="2019-12-30", cleared_on="2019-12-31", **files):
    document = ContentFile(b"The contract.", "contract.txt")
    return world.act(
        "csp", "show", case, contract_on=contract_on, cleared_on=cleared_on, document=document, **files
    )


def permission():
    return ContentFile(b"The permission.", "permission.txt")


def outcome(world, case, on="2027-06-08"):
    """With the scheduler down until then: the case, its registration, and whether that has 1 June."""
    world.move_to(on, "00:00")
    world.run_deadlines()
    case = Prohibition.objects.get(pk=case.pk)
    return case.status, case.registration.status, case.registration.is_in_force(JUNE_1)


STANDS, TERMINATED = ("stands", "confirmed", True), ("terminated", "terminated", False)


@pytest.mark.parametrize(
    ("edc", "day", "at", "expected"),
    [
        ("edc", "2027-05-30", LAST_SECOND, TERMINATED),
        ("edc", "2027-05-31", "00:00", STANDS),
        ("small", "2027-05-31", LAST_SECOND, TERMINATED),
        ("small", "2027-06-01", "00:00", STANDS),
    ],
)
def test_an_objection_that_comes_too_late_leaves_the_registration_standing(world, edc, day, at, expected):
    registration = capacity(world, edc=edc)
    world.move_to(day, at)
    assert outcome(world, lodge(world, registration, edc)) == expected


def test_silence_terminates_as_31_may_ends_however_late_the_scheduler_runs(world):
    case = lodge(world, capacity(world))
    assert WorkItem.visible_to(world.users["csp"]).get().due == date(2027, 5, 31)
    assert outcome(world, case, "2027-05-31") == ("awaiting_showing", "confirmed", True)
    assert outcome(world, case) == TERMINATED
    for subject in (case, case.registration):
        assert HistoryEntry.of(subject).last().at == eastern("2027-05-31", LAST_SECOND)


@pytest.mark.parametrize("origin", ["report", "large denial", "small denial"])
def test_a_showing_in_the_last_second_holds_although_pjm_decides_a_week_later(world, origin):
    is_report = origin == "report"
    case = (
        lodge(world, capacity(world)) if is_report else denied(world, "edc" if "large" in origin else "small")
    )
    world.move_to("2027-05-31", LAST_SECOND)
    show(world, case, permission=permission())
    assert outcome(world, case) == ("awaiting_decision", "confirmed" if is_report else "rejected", is_report)
    world.act("pjm", "accept", case)
    assert outcome(world, case, "2027-06-09") == STANDS


@pytest.mark.parametrize("is_small", [False, True])
def test_a_showing_a_second_late_is_refused_before_the_scheduler_has_run(world, is_small):
    case = denied(world) if is_small else lodge(world, capacity(world))
    world.move_to("2027-06-01", "00:00")
    with pytest.raises(Conflict, match="deadline passed"):
        show(world, case, permission=permission())
    assert outcome(world, case) == TERMINATED


@pytest.mark.parametrize(
    ("contract_on", "cleared_on", "passes"),
    [
        ("2019-12-30", "2019-12-31", True),
        ("2019-12-31", "2019-12-31", False),
        ("2019-12-30", "2020-01-01", False),
        ("2015-01-01", "2009-08-27", True),
        ("2015-01-01", "2009-08-28", False),
    ],
)
def test_each_date_must_be_strictly_before_the_next_unless_the_obligation_is_exempt(
    world, contract_on, cleared_on, passes
):
    case = show(world, lodge(world, capacity(world)), contract_on, cleared_on)
    assert ("which is not before" in world.browser("pjm").get(case.get_absolute_url()).text) != passes
    assert outcome(world, case) == (("awaiting_decision", "confirmed", True) if passes else TERMINATED)


def test_after_a_small_edcs_denial_the_csp_needs_both_the_permission_and_the_contract(world):
    case = denied(world)
    with pytest.raises(Invalid) as refusal:
        show(world, case)
    assert list(refusal.value.errors) == ["permission"]
    assert show(world, case, "2024-05-01", "2024-05-01", permission=permission()).status == "awaiting_showing"
    show(world, case, "2024-04-30", "2024-05-01", permission=permission())
    world.act("pjm", "accept", case)
    with pytest.raises(Conflict):
        world.act("small", "deny", case.registration, reason="rerra")
    assert outcome(world, case) == STANDS


def test_an_exempt_obligation_needs_neither_contract_nor_permission(world):
    case = denied(world)
    with pytest.raises(Invalid):
        show(world, case, None, "2009-08-28")
    world.act("pjm", "accept", show(world, case, None, "2009-08-27"))
    assert outcome(world, case) == STANDS


def test_a_small_edcs_denial_in_the_last_second_still_opens_a_case(world):
    registration = capacity(world, "edc_review", "small", "2027-05-24")
    world.move_to("2027-05-31", LAST_SECOND)
    world.act("small", "deny", registration, reason="rerra")
    assert outcome(world, registration.prohibitions.get()) == TERMINATED


def test_from_31_may_a_large_edc_cannot_reverse_its_approval_on_its_regulators_account(world):
    early, late = capacity(world, on="2027-05-24"), capacity(world, on="2027-05-24")
    grounds = {"reason": "rerra", "evidence": world.evidence("edc", "prohibits")}
    world.move_to("2027-05-30", LAST_SECOND)
    assert world.act("edc", "deny", early, **grounds).status == "denied"
    world.move_to("2027-05-31", "00:00")
    with pytest.raises(Conflict, match="stands for that year"):
        world.act("edc", "deny", late, **grounds)


@pytest.mark.parametrize(
    ("day", "at", "status", "stop"),
    [
        ("2027-05-31", LAST_SECOND, "awaiting_showing", date(2028, 6, 1)),
        ("2027-06-01", "00:00", "terminated", date(2027, 6, 2)),
    ],
)
def test_a_rejected_showing_may_be_made_again_until_31_may_and_later_keeps_its_past_days(
    world, day, at, status, stop
):
    case = show(world, lodge(world, capacity(world)))
    world.move_to(day, at)
    world.act("pjm", "reject", case, comment="The contract is unsigned.")
    assert (case.status, case.registration.stop) == (status, stop)


@pytest.mark.parametrize("on", ["2027-05-04", "2027-06-08"])
def test_a_reversed_denial_closes_its_case_and_terminates_nothing(world, on):
    case = denied(world)
    world.act("small", "approve", case.registration, evidence=world.evidence("small", "permits"))
    assert outcome(world, case, on) == ("dismissed", "confirmed", True)


@pytest.mark.parametrize(
    ("who", "act", "expected"),
    [
        ("edc", "withdraw", ("dismissed", "confirmed", True)),
        ("pjm", "dismiss", ("dismissed", "confirmed", True)),
        ("csp", "concede", TERMINATED),
    ],
)
def test_each_party_can_close_a_case_early(world, who, act, expected):
    case = world.act(who, act, lodge(world, capacity(world)), comment="It lies outside the town.")
    assert outcome(world, case) == expected


def test_only_pjm_backdates_a_receipt_and_only_while_the_csp_can_still_answer(world):
    first, second = capacity(world), capacity(world)
    world.move_to("2027-05-31", LAST_SECOND)
    with pytest.raises(Invalid, match="Only PJM"):
        lodge(world, first, received_on="2027-05-30")
    assert lodge(world, first, "pjm", received_on="2027-05-30").status == "awaiting_showing"
    world.move_to("2027-06-01", "00:00")
    with pytest.raises(Invalid, match="no chance to answer"):
        lodge(world, second, "pjm", received_on="2027-05-30")


def test_through_the_api_the_csp_gets_the_evidence_and_the_edc_never_the_contract(world):
    ids, evidence = [capacity(world).pk for _ in range(2)], world.evidence("edc", "prohibits")
    edc, csp, url = world.api("edc"), world.api("csp"), "/api/v1/prohibitions/"
    assert "evidence" in edc.post(url, {"registrations": ids}).data
    first, _ = edc.post(url, {"registrations": ids, "evidence": evidence.pk}).data["results"]
    assert edc.post(url, {"registrations": ids, "evidence": evidence.pk}).status_code == 409
    assert csp.get(f"/api/v1/evidence/{evidence.pk}/file/").status_code == 200

    dates = {"contract_on": "2019-01-01", "cleared_on": "2019-06-01", "document": permission()}
    shown = csp.post(f"{url}{first['id']}/show/", dates, format="multipart").data
    file = f"/api/v1/supporting-documents/{shown['document']}/file/"
    assert shown["passes"] is True
    assert [world.api(who).get(file).status_code for who in ("pjm", "edc", "rival")] == [200, 404, 404]


def test_a_regulators_later_position_supersedes_its_earlier_one_on_the_public_list(world):
    for rerra, position, day in [
        ("Ashby Council", "permits", "2026-06-02"),
        ("ashby  council", "prohibits", "2020-01-01"),
        ("Brook Board", "prohibits", "2020-01-01"),
        ("Brook Board", "conditions", "2024-01-01"),
        ("Crest Board", "prohibits", "2027-01-01"),
    ]:
        values = {"rerra": rerra, "position": position, "effective_on": day, "kind": "order"}
        EvidenceForm.submit(world.by("edc"), values | {"reference": f"Order {day[:4]}", "file": permission()})

    def listed():
        return [
            (row["rerra"], row["reference"]) for row in Client().get("/api/v1/regulators/").data["results"]
        ]

    later = [("Brook Board", "Order 2024"), ("Crest Board", "Order 2027")]
    assert listed() == [("Ashby Council", "Order 2020"), *later]
    world.move_to("2026-06-02", "00:00")
    assert listed() == later
    page = Client().get("/regulators/").text
    assert "Order 2024" in page
    assert "/evidence/" not in page
