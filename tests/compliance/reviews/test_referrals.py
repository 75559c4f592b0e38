"""V3: referrals, and their file of evidence."""

import csv
import io
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile

from compliance.models import Referral
from core.refusals import Conflict, Invalid
from settlements.models import Suspension
from settlements.review.suspensions.forms import SuspensionForm
from tests.compliance.reviews.reviewing import open_review, submitted
from tests.compliance.screens import test_screens as screens
from tests.world import EVENT, curtailed


def evidence(world):
    response = world.api("pjm").get(f"/api/v1/referrals/{Referral.objects.get().pk}/evidence/")
    return ZipFile(io.BytesIO(b"".join(response.streaming_content)))


def column(archive, sheet, heading):
    return [row[heading] for row in csv.DictReader(io.StringIO(archive.read(sheet).decode("utf-8-sig")))]


def test_the_file_holds_the_summary_the_cases_their_history_and_every_upload(world):
    [case] = submitted(world, 1)
    review = open_review(world, registration=case.registration)
    files = [ContentFile(b"one", "log.txt"), ContentFile(b"two", "log.txt"), ContentFile(b"3", "a: b?.txt")]
    sent = {"documents": files, "comment": "=1+1"}
    world.api("csp").post(f"/api/v1/reviews/{review.pk}/give_evidence/", sent, format="multipart")
    world.act("pjm", "refer", review, body="ferc", comment="The log is of another site.")

    archive = evidence(world)
    documents = [name for name in archive.namelist() if name.startswith("documents/")]
    assert documents[0] == "documents/001-a_b_.txt"
    assert sorted(archive.read(name) for name in documents) == [b"3", b"one", b"two"]
    summary = archive.read("summary.txt").decode()
    assert summary.startswith("Referral of Alpha Curtailment to FERC") and "of another site" in summary
    assert column(archive, "settlements.csv", "Calculated ($)") == ["84.00"]
    assert column(archive, "hours.csv", "Reduction (MWh)") == ["0.420000"] * 2
    loads = [column(archive, "loads.csv", heading) for heading in ("Baseline (kWh)", "Load (kWh)")]
    assert loads == [["1000.000"] * 2, ["600.000"] * 2]
    assert "'=1+1" in column(archive, "history.csv", "Comment")
    assert set(column(archive, "history.csv", "Case")) == {
        one.reference for one in (review, case, case.registration)
    }
    url = f"/reviews/referrals/{Referral.objects.get().pk}/evidence/"
    assert [world.browser(who).get(url).status_code for who in ("csp", "rival", "edc")] == [403, 404, 404]


@pytest.mark.parametrize("is_rewritten", [False, True])
def test_after_a_termination_the_file_still_holds_the_claim_and_the_screens_finding(world, is_rewritten):
    """A raised morning lifts the CBL to 1,200: 2 × 600 kWh × 1.05 = 1.26 MWh, which at $100 is $126.

    That is 0.42 MWh more than was dispatched, which costs $0.84.
    """
    case = screens.submitted(world)
    review = open_review(world, registration=case.registration)
    world.move_to("2026-06-15")
    if is_rewritten:
        world.readings(case.registration.locations.get(), curtailed(900), first=EVENT)
        world.work()
    world.act("csp", "give_evidence", review, comment="It was a hot morning.")
    world.act("pjm", "terminate", review, comment="No evidence."), world.work(), world.run_deadlines()
    world.act("pjm", "refer", review, body="ferc", comment="It raised its baseline.")

    archive = evidence(world)
    assert column(archive, "settlements.csv", "Reduction (MWh)") == ["1.260000"]
    assert column(archive, "settlements.csv", "Calculated ($)") == ["125.16"]
    assert column(archive, "hours.csv", "Reduction (MWh)") == ["0.630000"] * 2
    assert column(archive, "loads.csv", "Baseline (kWh)") == ["1200.000"] * 2
    assert column(archive, "other_loads.csv", "Load (kWh)") == ["900.000"] * 2 * is_rewritten
    assert column(archive, "calculations.csv", "Reduction (MWh)")[-1] == "0.000000"
    assert column(archive, "findings.csv", "Of it, in doubt (kWh)") == ["200.000"]
    assert case.findings.get().evidence in archive.read("summary.txt").decode()
    assert "$125.16" in world.browser("pjm").get(review.get_absolute_url()).text


def test_a_file_that_storage_has_lost_is_named_as_missing(world):
    review = open_review(world, organisation=world.organisations["edc"])
    world.act("edc", "give_evidence", review, documents=[ContentFile(b"one", "log.txt")])
    world.act("pjm", "refer", review, body="ferc", comment="See the log.")
    review.documents.get().file.delete(save=False)
    assert "001-log.txt (missing from storage)" in evidence(world).read("summary.txt").decode()


def test_an_lse_is_referred_once_to_each_body_with_the_cases_that_it_objected_to(world):
    by_edc, by_lse = submitted(world, 2)
    world.act("lse", "deny", by_lse, reason="baseline")
    world.act("edc", "deny", by_edc, reason="baseline")
    review = open_review(world, organisation=world.organisations["lse"])
    world.act("pjm", "refer", review, body="market_monitor", comment="It denies without cause.")
    assert column(evidence(world), "cases.csv", "Id") == [str(by_lse.pk)]
    with pytest.raises(Invalid, match="already"):
        world.act("pjm", "refer", review, body="market_monitor", comment="Again.")
    world.act("pjm", "refer", review, body="ferc", comment="And to FERC.")
    assert (review.status, review.referrals.count()) == ("pjm_review", 2)


def test_a_cleared_registration_is_not_referred(world):
    review = world.act("pjm", "clear", open_review(world, registration=world.registration()))
    with pytest.raises(Conflict):
        world.act("pjm", "refer", review, body="ferc", comment="Why?")


@pytest.mark.parametrize("is_older", [False, True])
def test_a_suspensions_referral_has_the_same_file_even_if_it_is_older_than_referrals(world, is_older):
    [case] = submitted(world, 1)
    world.act("pjm", "disallow", case, reason="generator")
    suspension = SuspensionForm.submit(world.by("pjm"), {"csp": case.registration.csp, "grounds": "Repeats."})
    if is_older:
        Suspension.objects.update(referred_at=world.now, status="referred")
        world.run_deadlines()
    else:
        world.act("pjm", "refer", suspension)
    assert column(evidence(world), "settlements.csv", "Status") == ["Disallowed"]
    assert b"Download the evidence" in world.browser("pjm").get(suspension.get_absolute_url()).content
