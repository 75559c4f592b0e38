"""A Variable Load's negotiation, to agreement and to determination."""

from tests.registrations.baselines.helpers import day, dispatched, erratic, registered, shifts


def test_a_variable_load_is_negotiated_to_agreement_and_its_settlement_is_recalculated(
    committed_world, person, tmp_path
):
    world = committed_world
    steady_one, registration = registered(world), registered(world, shifts)
    dispatched(world, registration)
    world.run_deadlines()
    csp, pjm = person("csp"), person("pjm")
    (rota := tmp_path / "rota.txt").write_text("Every other afternoon.")

    csp.go("Baselines")
    csp.follow(registration.name)
    csp.sees("Variable Load", "20% limit", "Simulated baseline")
    csp.follow("Propose a baseline")
    for chosen in (steady_one, registration):
        csp.page.select_option("[name=registration]", str(chosen.pk))
        csp.sees(f"Ranking of {chosen.name}")
    csp.fill({"Fitted regression": True, "Comment": "Afternoons alternate."})
    csp.press("Propose")
    csp.sees("only with this attestation")
    csp.fill({"I attest": True, "Document": rota})
    csp.press("Propose")
    csp.sees("The CSP proposes Fitted regression", "29 days left", "Afternoons alternate.")

    pjm.go("Work queue")
    pjm.follow(registration.name)
    pjm.sees("rota.txt")
    pjm.act("Counter", {"Match Day": True})

    csp.page.reload()
    csp.act("Agree")
    csp.sees("Both sides have agreed on Match Day", "$41.16", "$84.00", "$42.84")


def test_without_agreement_pjm_determines_from_the_ranking(committed_world, person):
    world = committed_world
    registration = registered(world, erratic)
    world.run_deadlines()
    csp = person("csp")
    csp.sees("Ask PJM to determine a CBL")
    csp.follow(registration.name)
    csp.follow("Propose a baseline")
    csp.press("Propose")
    csp.sees("The CSP has asked PJM for a determination")

    world.move_to(day(31))
    world.run_deadlines()
    pjm = person("pjm")
    pjm.sees("Determine the baseline method", "19 days left")
    pjm.follow(registration.name)
    pjm.follow("Determine")
    pjm.sees("Ranking", "20% limit", "Fails")
    pjm.fill({"Match Day": True})
    pjm.press("Determine")
    pjm.sees("PJM has determined Match Day", "It binds, unless both sides agree")

    world.move_to(day(51))
    csp = person("csp")
    csp.page.goto(registration.cbl_proposals.get().get_absolute_url())
    csp.sees("It binds both sides.")
