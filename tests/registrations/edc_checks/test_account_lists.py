"""The EDC's decisions by file, and its own account list."""

import pytest

from core.models import HistoryEntry, Notice
from registrations.changes.forms import ChangeForm
from registrations.models import DeniedValue, ListedAccount, Registration
from tests.registrations.enrollment.capacity import status_of
from tests.spreadsheets import (
    as_csv,
    counts,
    errors,
    export,
    imported,
    locations_file,
    registrations_file,
    rows_of,
    send,
)

COMPARISONS = "/api/v1/account-comparisons/"
LIST = """\
Account,Zone,Loss factor,PLC,WPL
000-0001,PSEG,1.0500,77,66
0000002,JCPL,1.0412,88,55
3,PSEG,1.05,,
0000777,PSEG,1.0987,4321,4321
"""


@pytest.fixture
def pending(world):
    """Accounts 0000001 to 0000003, each in PSEG with a loss factor of 1.05."""
    return [world.registration("edc_review") for _ in range(3)]


def statuses(cases):
    return [Registration.objects.get(pk=case.pk).status for case in cases]


def decisions(world, who, *answers):
    rows = rows_of(export(world, who, "decisions"))
    return as_csv([row | answer for row, answer in zip(rows, answers, strict=True)])


def test_the_queue_goes_out_and_comes_back_with_decisions(world, pending):
    world.registration("edc_review", edc="small")
    evidence = world.evidence("edc", "prohibits")
    assert counts(imported(world, "edc", "decisions", export(world, "edc", "decisions", "xlsx"))) == (0, 0, 3)
    denial = {"Decision": "denied", "Reason": "RERRA", "Comment": "See the order.", "Evidence": "order 7"}

    imported(world, "edc", "decisions", decisions(world, "edc", {"Decision": "Approve"}, denial, {}))

    assert statuses(pending) == ["confirmed", "denied", "edc_review"]
    entry = HistoryEntry.of(pending[1]).last()
    assert (entry.reason, entry.comment, entry.user) == ("rerra", "See the order.", world.users["edc"])
    assert Registration.objects.get(pk=pending[1].pk).evidence == evidence


def test_denials_that_each_have_their_own_comment_are_one_act_and_one_notice(world):
    imported(world, "csp", "locations", locations_file(11))
    imported(world, "csp", "registrations", registrations_file(11), submit=True)
    cases = Registration.workflow.perform("qualify", Registration.objects.all(), world.by("pjm"))
    denial = {"Decision": "Deny", "Reason": "Incorrect data"}
    rows = [
        row | denial | {"Comment": f"On {row['Name']}"} for row in rows_of(export(world, "edc", "decisions"))
    ]

    imported(world, "edc", "decisions", as_csv(rows))

    assert [HistoryEntry.of(case).last().comment for case in cases] == [f"On {case.name}" for case in cases]
    [notice] = Notice.visible_to(world.users["csp"]).filter(text__contains="Denied")
    assert notice.text.startswith("11 registrations: Denied")


def test_a_stale_row_is_refused_and_nothing_is_decided(world, pending):
    file = decisions(world, "edc", *[{"Decision": "Approve"}] * 3)
    for who, act, data in [
        ("edc", "deny", {"reason": "incorrect_data"}),
        ("csp", "submit", {}),
        ("pjm", "qualify", {}),
    ]:
        world.act(who, act, pending[1], **data)

    found = errors(send(world, "edc", "decisions", file))

    assert list(found) == [(3, "version")] and "changed since your export" in found[3, "version"]
    assert statuses(pending) == ["edc_review"] * 3


def test_a_decision_that_lacks_something_is_refused_at_that_cell(world, pending):
    answers = [
        {"Decision": "Deny"},
        {"Decision": "Deny", "Reason": "rerra"},
        {"Decision": "Approve", "Version": ""},
    ]
    found = errors(send(world, "edc", "decisions", decisions(world, "edc", *answers)))
    assert set(found) == {(2, "reason"), (3, "evidence"), (4, "version")}


def test_a_file_is_taken_on_the_deadlines_last_second_and_not_after(world, pending):
    first, second = (
        decisions(world, "edc", *[{"Decision": "Approve" * (n == i)} for n in range(3)]) for i in (0, 1)
    )
    world.move_to("2026-06-15", "23:59:59")  # ten business days after Monday 1 June
    imported(world, "edc", "decisions", first)
    world.move_to("2026-06-16", "00:00:00")

    assert "The deadline passed" in errors(send(world, "edc", "decisions", second))[3, ""]


def test_an_edc_cannot_decide_anothers_registration(world, pending):
    found = errors(send(world, "small", "decisions", decisions(world, "edc", {"Decision": "Deny"}, {}, {})))
    assert "is not on file for you" in found[2, "registration"]


def test_the_list_shows_field_by_field_what_matches_and_what_differs(world, pending):
    imported(world, "edc", "account-list", LIST)

    results = world.api("edc").get(COMPARISONS).json()["results"]

    assert [one["outcome"] for one in results] == ["matches", "differs", "unlisted"]
    values = results[1]["accounts"][0]["values"]
    assert [(v["field"], v["registered"], v["edc_value"]) for v in values if v["differs"]] == [
        ("zone", "PSEG", "JCPL"),
        ("loss_factor", "1.05", "1.0412"),
    ]
    assert results[2]["accounts"][0]["similar"] == "3"
    assert world.api("small").get("/api/v1/listed-accounts/").json()["results"] == []


def test_peak_loads_are_compared_with_the_row_of_the_registrations_year(world):
    terms = {"program": "emergency", "option": "capacity_only", "capacity_method": "fsl", "product": "Annual"}
    world.registration("edc_review", **terms, lead_minutes=30, plc_kw=1000, wpl_kw=900, firm_level_kw=200)
    file = "Account,PLC,WPL,DY\n0000001,1000,900,\n0000001,1000,900,2026/27\n0000001,990.5,900,2027/28"
    imported(world, "edc", "account-list", file)

    [values] = [one["accounts"][0]["values"] for one in world.api("edc").get(COMPARISONS).json()["results"]]

    assert [(v["field"], v["edc_value"]) for v in values if v["differs"]] == [("plc_kw", "990.5")]
    assert counts(imported(world, "edc", "account-list", export(world, "edc", "account-list"))) == (0, 0, 3)


def test_one_click_approves_only_the_matches_that_the_reviewer_saw(world, pending):
    imported(world, "edc", "account-list", f"{LIST}0000004,PSEG,1.05,,")
    api = world.api("edc")
    seen = api.get(f"{COMPARISONS}summary/").json()["results"][0]
    assert (seen["outcome"], seen["count"]) == ("matches", 1)
    pending.append(world.registration("edc_review"))

    assert api.post(f"{COMPARISONS}approve-matches/", {"seen": seen["fingerprint"]}).status_code == 409
    assert api.post(f"{COMPARISONS}approve-matches/").status_code == 200

    assert statuses(pending) == ["confirmed", "edc_review", "edc_review", "confirmed"]


def test_a_small_edc_must_cite_its_evidence_to_approve_the_matches(world):
    case = world.registration("edc_review", edc="small")
    imported(world, "small", "account-list", LIST)
    api, url = world.api("small"), f"{COMPARISONS}approve-matches/"

    assert "evidence" in api.post(url).json()
    api.post(url, {"evidence": world.evidence("small", "permits").pk})

    assert statuses([case]) == ["confirmed"]


def test_the_csp_sees_the_edcs_values_as_of_the_denial_and_nothing_else_of_the_list(world, pending):
    imported(world, "edc", "account-list", LIST)
    for act in ("deny-differing", "deny-unlisted"):
        world.api("edc").post(f"{COMPARISONS}{act}/")
    kept = imported(world, "edc", "account-list", "Account,Loss factor\n0000002,1.0333", replace=True)
    assert kept.report["remark"].endswith(": 3.") and ListedAccount.objects.count() == 1

    def seen(who):
        rows = world.api(who).get("/api/v1/denied-values/").json()["results"]
        return {(row["account_number"], row["field"], row["edc_value"]) for row in rows}

    assert seen("csp") == {
        ("0000002", "zone", "JCPL"),
        ("0000002", "loss_factor", "1.0412"),
        ("0000003", "account_number", ""),
    }
    assert seen("rival") == seen("lse") == seen("small") == set()
    pages = {who: world.browser(who).get(pending[1].get_absolute_url()).content for who in ("csp", "lse")}
    assert b"1.0412" in pages["csp"] and b"1.0333" not in pages["csp"] and b"1.0412" not in pages["lse"]


def test_a_denial_on_the_regulators_account_discloses_no_value(world, pending):
    imported(world, "edc", "account-list", LIST)
    world.act("edc", "deny", pending[1], reason="rerra", evidence=world.evidence("edc", "prohibits"))
    assert not DeniedValue.objects.exists()


def outcomes(world):
    return [one["outcome"] for one in world.api("edc").get(COMPARISONS).json()["results"]]


@pytest.mark.parametrize(
    ("file", "label"),
    [
        ("Account,Zone,Dist. losses\n0000001,PSEG,1.0412", "Loss factor"),
        ("Account,Zone,Loss factor\n0000001,PSEG,", "Loss factor"),
        ("Account,Area,Loss factor\n0000001,JCPL,1.05", "Zone"),
    ],
)
def test_a_value_that_was_not_read_is_no_match(world, file, label):
    case = world.registration("edc_review")
    imported(world, "edc", "account-list", file)
    page, api = world.browser("edc").get("/account-check/").text, world.api("edc")
    assert "They match" not in page and f"Not compared: {label}." in page
    assert api.post(f"{COMPARISONS}approve-matches/").json()["registrations"] == []
    assert api.post(f"{COMPARISONS}approve-incomplete/").json()["registrations"] == [str(case.pk)]


def test_an_older_value_does_not_pass_for_a_column_that_was_not_read(world):
    world.registration("edc_review")
    imported(world, "edc", "account-list", LIST)
    kept = imported(world, "edc", "account-list", "Account,Zone,Dist. losses\n0000001,PSEG,1.0412")
    assert "No column was read for: Loss factor" in kept.report["remark"]
    imported(world, "edc", "account-list", "Account,PLC\n0000001,70")
    assert outcomes(world) == ["incomplete"]
    imported(world, "edc", "account-list", "Account,Loss factor\n0000001,1.05")
    assert outcomes(world) == ["matches"]


def test_a_denial_cites_the_list_only_if_the_edc_says_so(world, pending):
    imported(world, "edc", "account-list", LIST)
    page = world.browser("edc").get(f"{pending[1].get_absolute_url()}act/deny/").text
    assert "has 1.0412 as the Loss factor of 0000002" in page
    world.act("edc", "deny", pending[2], reason="incorrect_data", comment="The meter is ours.")
    assert HistoryEntry.of(pending[2]).last().text == "Denied by the EDC: incorrect data."
    assert not DeniedValue.objects.exists()

    denial = {"Decision": "Deny", "Reason": "Incorrect data", "Cite my list": "Yes"}
    imported(world, "edc", "decisions", decisions(world, "edc", {}, denial))
    assert set(DeniedValue.objects.values_list("field", flat=True)) == {"zone", "loss_factor"}


def test_a_click_is_refused_once_the_values_that_it_would_cite_have_changed(world, pending):
    imported(world, "edc", "account-list", LIST)
    seen = world.api("edc").get(f"{COMPARISONS}summary/").json()["results"][1]["fingerprint"]
    imported(world, "edc", "account-list", "Account,Loss factor\n0000002,1.0333")
    assert world.api("edc").post(f"{COMPARISONS}deny-differing/", {"seen": seen}).status_code == 409


def asked(world, registration, **values):
    terms = {"registration": registration, "first_day": "2026-07-01"}
    return ChangeForm.submit(world.by("csp"), terms | values)


def test_changes_are_checked_against_the_list_and_decided_with_the_registrations(world):
    right, wrong, unsaid = (asked(world, world.registration(), loss_factor="1.06") for _ in range(3))
    new = world.registration("edc_review")
    listed = "Account,Loss factor\n0000001,1.06\n0000002,1.0412\n0000003,\n0000004,1.05"
    imported(world, "edc", "account-list", listed)
    page = world.browser("edc").get("/account-check/").content.decode()
    assert all(text in page for text in ("Approve 2 matching", "Yours: 1.0412", "1 change to confirmed"))
    rows = world.api("edc").get(COMPARISONS).json()["results"]
    assert {row["change"] for row in rows} == {None, str(right.pk), str(wrong.pk)}

    approved = world.api("edc").post(f"{COMPARISONS}approve-matches/").json()
    world.api("edc").post(f"{COMPARISONS}deny-differing/")

    assert approved == {"registrations": [str(new.pk)], "changes": [str(right.pk)]}
    assert [status_of(case) for case in (right, wrong, unsaid)] == ["confirmed", "denied", "edc_review"]
    assert status_of(wrong.registration) == "confirmed"
    assert "has 1.0412 as the Loss factor of 0000002" in HistoryEntry.of(wrong).last().text


def test_a_row_of_the_queue_decides_a_change_and_leaves_its_registration_alone(world):
    case = world.registration()
    denied, approved = asked(world, case, loss_factor="1.06"), asked(world, case, loss_factor="1.07")
    answers = {"1.06": {"Decision": "Deny", "Reason": "Incorrect data"}, "1.07": {"Decision": "Approve"}}
    rows = [row | answers[row["Loss factor"]] for row in rows_of(export(world, "edc", "decisions"))]

    imported(world, "edc", "decisions", as_csv(rows))

    assert [status_of(one) for one in (denied, approved, case)] == ["denied", "confirmed", "confirmed"]
