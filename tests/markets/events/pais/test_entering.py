"""PJM enters an event's PAIs and bonus rate. A plant owes 600 kW, and a MWh short in a PAI costs $2,000."""

import pytest

from core.models import HistoryEntry, Notice
from tests.compliance.capacity.accredited import accredit, price_zone
from tests.compliance.capacity.performing import charge, clear, fresh, happen, plant

pytestmark = pytest.mark.django_db


@pytest.fixture
def result(world):
    """It is 300 kW short from 14:00 to 16:00."""
    accredit(world)
    price_zone(world)
    clear(world, "0.414")
    return happen(world, {plant(world): 700})


def enter(world, event, **values):
    world.act("pjm", "pais", event, **values)
    world.work()


def history(event):
    return " ".join(HistoryEntry.objects.filter(subject_id=event.pk).values_list("text", flat=True))


def test_each_change_prices_the_result_again_without_measuring(world, result):
    measured = list(result.figures.shares.values_list("row", flat=True))
    assert result.figures.problems == ["the event's PAIs"]
    for said, dollars in [("2-2:30pm, 15:00-15:15", 0.3 * 0.75 * 2000), ("none", 0), ("all", 0.3 * 2 * 2000)]:
        enter(world, result.event, pais=said)
        assert (charge(result), fresh(result).figures.problems) == (round(dollars * 100), [])
    enter(world, result.event, pais="not said")
    assert fresh(result).figures.problems == ["the event's PAIs"]
    assert list(fresh(result).figures.shares.values_list("row", flat=True)) == measured
    news = "PAIs in PSEG: none (was 14:00–14:30, 15:00–15:15)."
    assert news in history(result.event)
    told = Notice.objects.filter(text__contains=news).values_list("user__organisation", flat=True)
    assert set(told) == {world.organisations["csp"].pk}
