"""An EDC's evidence answers to that EDC alone, whatever regulator another names."""

import pytest
from django.test import Client

from tests.registrations.enrollment.review.test_deciding_what_was_shown import filed


def listed():
    rows = Client().get("/api/v1/regulators/").json()["results"]
    return {(row["filed_by"], row["position"]) for row in rows}


@pytest.mark.parametrize("day", ["2020-01-01", "2024-01-01"])
@pytest.mark.parametrize("position", ["permits", "conditions", "prohibits"])
def test_no_edc_clears_or_supersedes_anothers_prohibition(world, position, day):
    prohibition = filed(world, "edc", "prohibits", "2020-01-01")
    world.move_to("2026-06-02")
    filed(world, "small", position, day)

    own = set() if position == "permits" else {("Small Cooperative", position)}
    assert listed() == {("Large Electric", "prohibits"), *own}
    case = world.registration("edc_review")
    assert world.act("edc", "deny", case, reason="rerra", evidence=prohibition).status == "denied"

    filed(world, "edc", "permits", "2025-01-01")
    assert listed() == own


def test_no_edc_blocks_anothers_permission(world):
    permission = filed(world, "small", "permits", "2020-01-01")
    filed(world, "edc", "prohibits", "2024-01-01")
    case = world.registration("edc_review", edc="small")
    assert world.act("small", "approve", case, evidence=permission).status == "confirmed"
