"""A registration's review, to each of its ends."""

from zipfile import ZipFile

from tests.compliance.reviews.reviewing import drafts


def test_adequate_evidence_lets_the_denied_settlement_be_resubmitted(committed_world, person, tmp_path):
    world = committed_world
    [case] = drafts(world, 1, hours="11-20")
    name = case.registration.name
    world.run_deadlines()
    pjm, csp = person("pjm"), person("csp")
    pjm.follow("Registrations that settle or deviate")
    pjm.sees("8 of 10", "Deviates frequently")
    pjm.follow("Open a review")
    pjm.press("Open the review")
    pjm.sees("waiting for the CSP's evidence", "30 days left", "It deviated in 8 of its 10")

    csp.page.goto(case.get_absolute_url())
    csp.act("Submit")
    csp.sees("It was denied", "PJM is reviewing this registration")
    csp.follow("See the review")
    files = [tmp_path / "orders.txt", tmp_path / "log.txt"]
    for file in files:
        file.write_text("Stop the line at 14:00.")
    csp.act("Give evidence", {"Documents": files, "Statement": "We stopped for the price."})
    csp.sees("PJM will decide", "orders.txt", "log.txt")

    pjm.go("Work queue")
    pjm.follow(f"Review of {name}")
    pjm.sees("We stopped for the price.")
    pjm.act("Accept the evidence")
    pjm.follow("Propose another baseline")
    pjm.sees(name, "Match Day")

    csp.page.reload()
    csp.follow("Resubmit the denied settlements")
    csp.follow(name)
    csp.act("Submit")
    csp.sees("the EDC is reviewing it")


def test_silence_ends_in_termination_and_a_referral_with_its_file(committed_world, person):
    world = committed_world
    [case] = drafts(world, 1)
    world.act("csp", "submit", case)
    pjm = person("pjm")
    pjm.page.goto(case.registration.get_absolute_url())
    pjm.follow("Open a review")
    pjm.fill({"Grounds": "The same drop appears every day."})
    pjm.press("Open the review")
    pjm.sees("Denied", "held for the review")

    world.move_to("2026-07-13")
    world.run_deadlines()
    pjm = person("pjm")
    pjm.go("Reviews")
    pjm.follow("Review of")
    pjm.sees("The time to give evidence ran out")
    pjm.act("Terminate the registration", {"Comment": "Nothing was supplied."})
    pjm.act("Refer", {"The Market Monitor": True, "Comment": "For further investigation."})
    with pjm.page.expect_download() as download:
        pjm.follow("Download the evidence")
    assert b"For further investigation." in ZipFile(download.value.path()).read("summary.txt")

    csp = person("csp")
    csp.go("Reviews")
    csp.follow("Review of")
    csp.sees("terminated the registration", "To the Market Monitor", "settled with no reduction")
    csp.follow("registration")
    csp.sees("It is terminated from")
