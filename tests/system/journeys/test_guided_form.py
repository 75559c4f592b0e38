"""A CSP fills in a capacity registration, led by the form."""

import re

from playwright.sync_api import expect

from tests.registrations.enrollment.capacity import winter_factor


def test_the_form_asks_only_what_applies_and_checks_and_nominates_as_the_user_types(person, committed_world):
    world = committed_world
    world.location(name="Foundry")
    world.location(name="Far shop", reduction_kw=40, zone="PPL")
    winter_factor(world, "1.02")
    csp = person("csp")
    checklist = csp.page.get_by_role("complementary", name="Checklist")

    def asked():
        labels = ("First day", "Lead time", "Minimum dispatch price")
        return [label for label in labels if csp.main.get_by_label(re.compile(f"^{label}")).is_visible()]

    csp.go("Registrations")
    csp.follow("New registration")
    assert asked() == ["First day"]
    csp.fill({"Pre-Emergency": True, "Energy Only": True})
    assert asked() == ["First day", "Minimum dispatch price"]
    csp.fill({"Capacity Only": True})
    assert asked() == ["Lead time"]

    csp.fill({"Full": True, "Firm Service Level": True, "Foundry": True})
    expect(checklist).to_contain_text("The PLC is needed for: Foundry")
    csp.fill({"PLC of Foundry": "1000", "WPL of Foundry": "800", "Firm level of Foundry": "900"})
    expect(checklist).to_contain_text("It nominates 55 kW in its larger season, but 100 kW is needed")
    csp.fill({"Firm level of Foundry": "400"})
    # 1,000 − 400 × 1.05, and 800 × 1.02 × 1.05 − 400 × 1.05
    expect(checklist).to_contain_text(re.compile(r"summer\s*580 kW.*winter\s*436\.8 kW", re.DOTALL))

    csp.fill({"Far shop": True})
    expect(checklist).to_contain_text("must have one EDC, one zone")
    expect(csp.main.get_by_label("PLC of Far shop")).to_have_value("")
    csp.main.get_by_role("checkbox", name="Far shop").uncheck()
    expect(csp.main.get_by_label("PLC of Far shop")).to_have_count(0)
    expect(csp.main.get_by_label("PLC of Foundry")).to_have_value("1000")

    csp.press("Save draft")
    csp.sees("The draft is saved", "Still to be given: the minimum dispatch price, the lead time")
    csp.follow("Edit")
    csp.fill({"Lead time": "60 minutes", "Minimum dispatch price": "-5", "We can receive": True})
    expect(checklist).to_contain_text("Minimum dispatch price: Ensure this value is greater")
    csp.fill({"Minimum dispatch price": "900"})
    expect(checklist).to_contain_text("Ready to submit")
    csp.press("Save draft")
    csp.act("Submit")
    csp.sees("PJM is checking", "580 kW in summer, 436.8 kW in winter", "$900.00/MWh")
