"""An EDC approves all that match, and watches the job."""

import threading

from core.workflow import engine
from core.workflow.bulk import services


def test_an_edc_approves_all_that_match_and_learns_which_was_left_out(committed_world, person, monkeypatch):
    world, carry_out, may_go_on, batches = committed_world, services.carry_out, threading.Event(), []

    def held_at_the_second_batch(*arguments):
        batches.append(arguments)
        assert len(batches) < 2 or may_go_on.wait(120)
        carry_out(*arguments)

    monkeypatch.setattr(engine, "MOST_AT_ONCE", 2)
    monkeypatch.setattr(services, "carry_out", held_at_the_second_batch)
    monkeypatch.setattr("core.web.lists.ROWS_ON_A_PAGE", 3)
    cases = [world.registration("edc_review") for _ in range(5)]
    edc = person("edc")
    edc.page.goto("/registrations/")
    edc.fill({"or all 5 that match": True})
    edc.press("Approve")
    edc.sees("Approve: 5 registrations", "This runs as a job")
    world.act("csp", "withdraw", cases[0])
    edc.press("Approve")
    edc.sees("3 of 5 registrations… 60%")
    may_go_on.set()
    edc.sees("Done, for 4 of 5 registrations. 1 was left out.")
    edc.follow("List those left out")
    edc.sees("Plant 1", "The CSP has withdrawn it.")
