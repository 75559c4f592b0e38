from datetime import date, timedelta
from itertools import count, permutations
from random import Random

from django.db.models import Q

from core.models import ParameterValue, Term
from tests.world import START

NAMES = count()


def day(number):
    return date(2026, 6, 1) + timedelta(days=number - 1)


class Timeline:
    """One subject's entries, with days given as numbers in June."""

    def __init__(self, *entries):
        self.name = f"subject {next(NAMES)}"
        self.entries = [self.enter(*entry) for entry in entries]

    def enter(self, value, first, stop=None):
        period = Term.period(day(first), stop and day(stop))
        return ParameterValue.objects.create(name=self.name, millionths=value, recorded_at=START, **period)

    def withdraw(self, entry, first=None):
        entry.withdrawal(first and day(first)).save()

    def values(self, known=None):
        """Return the first nine days' values, once the database and Python have agreed on them."""
        rows, found = list(ParameterValue.objects.filter(known or Q(), name=self.name)), ""
        for on in map(day, range(1, 10)):
            holding = ParameterValue.covering(on, known).filter(name=self.name).last()
            assert holding == Term.holding(rows, on)
            found += str(holding.millionths) if holding else "-"
        return found


def test_changes_and_a_stated_period_give_one_timeline_in_any_order(db):
    for entries in permutations([(1, 2), (2, 4), (3, 8), (0, 5, 7)]):
        assert Timeline(*entries).values() == "-11200233"


def test_a_correction_replaces_its_period_across_changes(db):
    assert Timeline((1, 1), (2, 5), (7, 3, 8)).values() == "117777722"


def test_entering_a_day_again_replaces_the_first_entry_only(db):
    assert Timeline((1, 1), (2, 4), (3, 7), (5, 4)).values() == "111555333"


def test_a_withdrawn_change_lets_the_one_before_run_on_and_the_old_timeline_stays_readable(db):
    timeline = Timeline((3, 6), (1, 1))
    timeline.withdraw(timeline.entries[0])
    assert timeline.values() == "111111111"
    assert timeline.values(Q(id__lte=timeline.entries[1].id)) == "111113333"


def test_an_entry_withdrawn_from_a_day_keeps_the_days_before(db):
    timeline = Timeline((1, 1), (0, 3, 9))
    timeline.withdraw(timeline.entries[1], 5)
    assert timeline.values() == "110011111"


def test_withdrawing_an_entry_is_as_if_it_had_never_been_made(db):
    dice = Random(13)
    for _ in range(12):
        firsts = dice.choices(range(1, 9), k=5)
        entries = [(n, first, dice.choice([None, first + 2])) for n, first in enumerate(firsts)]
        timeline, mistaken = Timeline(*entries), dice.randrange(5)
        timeline.withdraw(timeline.entries[mistaken])
        del entries[mistaken]
        assert timeline.values() == Timeline(*entries).values()
