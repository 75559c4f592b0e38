from collections import Counter
from itertools import combinations, count
from random import Random

import pytest

from tariff.disclosure.rule import Contributor, DisclosureRule
from tariff.disclosure.tables import Block, History, divide_into_blocks, next_table
from tariff.parameters import DEFAULTS, Parameters

SITES = count()


def parts(edc="", lse="", **by_csp):
    """New sites of these sizes, by CSP."""
    return frozenset(
        (Contributor(f"site {next(SITES)}", csp, edc, lse), (size,))
        for csp, sizes in by_csp.items()
        for size in sizes
    )


def four(size=10, **members):
    return parts(a=[size], b=[size], c=[size], d=[size], **members)


class Publisher:
    def __init__(self):
        self.rule, self.history, self.table = DisclosureRule(DEFAULTS, {}), History(is_level=True), {}

    def publish(self, economic, emergency=None):
        """Gives the totals that are shown. The emergency program's zones are in lower case."""
        wanted = divide_into_blocks("economic", economic, self.rule) + divide_into_blocks(
            "emergency", emergency or {}, self.rule
        )
        self.table = next_table(self.table, wanted, self.history, self.rule)
        self.history.checked.append(self.table)
        names = {block: "+".join(sorted(block.zones)) for block, shown in self.table.items() if shown}
        return {
            name if block.program == "economic" else name.lower(): block.totals[0]
            for block, name in names.items()
        }


@pytest.mark.parametrize(
    ("by_csp", "is_allowed"),
    [
        ({"a": [10] * 9}, False),
        ({"a": [10] * 5, "b": [10] * 5}, False),
        ({"a": [10] * 5, "b": [10] * 5, "c": [0] * 5}, False),
        ({"a": [10] * 5, "b": [10] * 5, "c": [9, -9]}, False),  # The third has no part in the sum.
        ({"a": [10], "b": [10], "c": [10]}, False),  # Each would be left with two customers.
        ({"a": [10], "b": [10], "c": [10], "d": [10]}, True),
        ({"a": [-10, -10], "b": [10, 10], "c": [10, 10]}, True),
        ({"a": [35, 35], "b": [25, 25], "c": [15, 15]}, True),  # Without b, a has exactly 70%.
        ({"a": [35, 36], "b": [25, 25], "c": [15, 15]}, False),  # Though a has under half of the whole.
        ({"a": [45], "b": [45], "c": [10], "d": [40]}, True),  # Without d, two customers have exactly 90%.
        ({"a": [45], "b": [46], "c": [10], "d": [40]}, False),
    ],
)
def test_what_any_csp_is_left_with_needs_two_csps_and_three_customers_and_none_that_dominate(
    by_csp, is_allowed
):
    assert DisclosureRule(DEFAULTS, {}).allows(parts(**by_csp)) == is_allowed


@pytest.mark.parametrize("member", ["edc", "lse"])
def test_an_edc_or_an_lse_subtracts_its_own_too(member):
    rule, own = DisclosureRule(DEFAULTS, {}), four(**{member: "large"})
    assert rule.allows(own)
    assert not rule.allows(own | parts(a=[10], **{member: "small"}))
    assert not rule.allows(own | parts(a=[10, 10, 10]))
    assert rule.allows(own | four(**{member: "small"}))


def test_one_customers_sites_count_once_and_the_thresholds_are_parameters():
    sites = four()
    assert not DisclosureRule(DEFAULTS, {who.site: "chain" for who, _ in sites if who.csp in "ab"}).allows(
        sites
    )
    assert not DisclosureRule(Parameters({"report_least_customers": 4_000_000}), {}).allows(sites)
    assert not DisclosureRule(Parameters({"report_least_csps": 5_000_000}), {}).allows(sites)


def test_small_zones_are_pooled_and_one_that_would_dominate_the_pool_is_withheld():
    zones = {"A": four(), "B": parts(a=[4], b=[4]), "C": parts(c=[3], d=[3]), "D": parts(a=[900])}
    assert Publisher().publish(zones) == {"A": 40, "B+C": 14}


def test_a_figure_stays_until_enough_csps_have_changed_it():
    report, sites, shown = Publisher(), four(), []
    for newcomers in ({}, {"a": [5, 5, 5]}, {"b": [5, 5, 5]}, {"c": [5, 5, 5]}):
        sites |= parts(**newcomers)
        shown.append(report.publish({"A": sites})["A"])
    assert shown == [40, 40, 40, 85]


def test_a_change_is_tested_against_every_older_figure():
    report, staying = Publisher(), four()
    assert report.publish({"A": staying}) == {"A": 40}
    assert report.publish({"A": staying | four()}) == {"A": 80}
    assert report.publish({"A": staying | parts(a=[7])}) == {"A": 80}
    assert report.publish({"A": staying}) == {"A": 40}


def test_a_figure_that_was_withheld_for_a_while_is_still_tested_against_its_last_value():
    report, sites = Publisher(), four()
    report.publish({"A": sites})
    assert report.publish({}) == report.publish({"A": sites | parts(a=[6])}) == {}
    assert report.publish({"A": sites}) == {"A": 40}


def test_zones_leaving_a_pool_one_by_one_do_not_give_away_the_last():
    report, first, second = Publisher(), four(), four()
    report.history.checked.append({Block("economic", frozenset("ABC"), first | second | parts(a=[9])): True})
    assert report.publish({"A": first}) == {"A": 40}
    assert report.publish({"B": second}) == {}


def test_one_program_less_another_gives_away_no_site_that_is_in_just_one():
    both = four()
    assert Publisher().publish({"A": both | parts(a=[7])}, {"A": both}) == {"A": 47}


def test_sites_that_change_program_do_not_leave_a_newcomer_bare_in_the_total():
    report, economic, emergency, moving = Publisher(), four(), four(25), four()
    assert report.publish({"A": economic | moving}, {"A": emergency}) == {"A": 80, "a": 100}
    later = report.publish({"A": economic}, {"A": emergency | moving | parts(a=[7])})
    assert later == {"A": 80, "a": 147}


def members_parts(signed, reader):
    """What is left of a sum and difference of blocks once the reader has taken out its own part."""
    by_csp, by_site = Counter(), Counter()
    for sign, block in signed:
        for who, (size,) in block.parts:
            if reader not in (who.csp, who.edc):
                by_csp[who.csp] += sign * size
                by_site[who.site] += sign * size
    return [[abs(size) for size in sizes.values() if size] for sizes in (by_csp, by_site)]


def figures_on_the_pages(table):
    shown = [block for block, is_shown in table.items() if is_shown]
    found = {("all", ""): shown}
    for block in shown:
        for name in ((block.program, block.zone), (block.program, None), (None, block.zone)):
            found.setdefault(name, []).append(block)
    return found


@pytest.mark.parametrize("seed", range(12))
def test_a_reader_who_subtracts_its_own_and_any_older_figure_is_never_left_with_one_party(seed):
    dice, report, csps = Random(seed), Publisher(), "abcde"
    cells = {(program, zone): set() for program in ("economic", "emergency") for zone in "ABC"}

    def arrive(cell, some):
        for csp in some:
            edc = "small" if dice.random() < 0.03 else f"edc of {cell[1]}"
            cells[cell] |= parts(edc, **{csp: [dice.randrange(10**6, 3 * 10**6)]})

    for cell in cells:
        arrive(cell, dice.choices(csps, k=dice.randint(2, 10)))
    for _ in range(12):
        for _ in range(dice.randint(1, 3)):
            program, zone = cell = dice.choice(list(cells))
            some = set(dice.sample(sorted(cells[cell]), min(len(cells[cell]), dice.choice([1, 1, 5]))))
            act = dice.choice(["arrive", "arrive", "one CSP grows", "leave", "move", "join both"])
            if act in ("leave", "move"):
                cells[cell] -= some
            if act in ("move", "join both"):
                cells["emergency" if program == "economic" else "economic", zone] |= some
            arrive(cell, {"arrive": dice.sample(csps, 5), "one CSP grows": "aaaa"}.get(act, ""))
        report.publish(
            *({zone: frozenset(cells[one, zone]) for zone in "ABC"} for one in ("economic", "emergency"))
        )

    pages = [figures_on_the_pages(table) for table in report.history.checked]
    blocks = {block for page in pages for block in page["all", ""]}
    assert len(blocks) >= 4, "Withholding everything would pass too."
    readers = [None, *csps, "small", *(f"edc of {zone}" for zone in "ABC")]
    for block in blocks:
        for reader in readers:
            for sizes in members_parts([(1, block)], reader):
                assert max(sizes, default=0) <= 0.7 * sum(sizes)
    pairs = [([one], [other]) for one, other in combinations(blocks, 2)]
    pairs += [(new[name], old[name]) for old, new in combinations(pages, 2) for name in new.keys() & old]
    for added, subtracted in pairs:
        for reader in readers:
            by_csp, by_site = members_parts([(1, b) for b in added] + [(-1, b) for b in subtracted], reader)
            assert len(by_csp) != 1
            assert len(by_site) not in (1, 2)
