"""The CSP's capacity money from the facts, in fractions and with none of the product's code.

Power is in kW, and a time is in minutes of its day. Every call is on a summer afternoon.
"""

from collections import Counter
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from tests.ledger import cast
from tests.ledger.cast import CAPACITY, EMERGENCY, SITES, ZONES, zone_of
from tests.ledger.energy_oracle import cents, known, rounded

YEAR_DAYS = 365


class Outcome(NamedTuple):
    """A zone's cents in one call. `gross` comes before the stop-loss, or earlier tests.

    The rules do not say how a test's last watt is divided, so one that carries others has some `leeway`.
    """

    gross: int
    bonus: int = 0
    leeway: int = 0


def oracle_of(facts):
    return (HourlyOracle if facts.rule_set == cast.HOURLY_RULES else IntervalOracle)(facts)


class CapacityOracle:
    def __init__(self, facts):
        self.facts = facts

    def commitments(self, zone):
        first = [(self.facts.committed_mw[zone], cast.CAPACITY_PRICES[zone])]
        return [tuple(map(Fraction, one)) for one in (*first, *cast.LATER_COMMITMENTS.get(zone, ()))]

    def cleared(self, zone):
        return sum(mw for mw, _ in self.commitments(zone)) * 1000

    def daily_payment(self):
        return sum(cents(mw * price) for zone in ZONES for mw, price in self.commitments(zone))

    def reduction(self, name, day, load):
        site = EMERGENCY[name].site
        factor = self.facts.loss_factor(site, day)
        peak = SITES[site].usual_kwh * (1 if 5 <= day.month <= 10 else factor)
        return max(rounded(peak - load * factor, 3), 0)

    def nominated(self, zone, day):
        return {
            name: self.reduction(name, day, self.facts.firm_levels[name])
            for name in CAPACITY
            if zone_of(name) == zone and self.facts.is_in_force(name, day)
        }

    def metered(self, name, day, hour):
        load = self.facts.uploaded((EMERGENCY[name].site, day))
        return self.reduction(name, day, load[hour]) if hour in load else 0

    def dispatched(self, zone, day):
        """Give each registration's minutes, by hour ending."""
        call, found = self.facts.calls[day], {}
        for name in self.facts.called(day):
            if name in CAPACITY and zone_of(name) == zone:
                start = call.start_of(name)
                by_hour = {h: range(max(start, (h - 1) * 60), min(call.end, h * 60)) for h in call.hours}
                found[name] = {hour: minutes for hour, minutes in by_hour.items() if minutes}
        return found

    def events(self):
        """Give the outcome of each day and zone in which something counts."""
        days = sorted(day for day, call in self.facts.calls.items() if call.kind != "test")
        return {(day, zone): outcome for day in days for zone, outcome in self.event(day).items()}

    def event_charges(self):
        """Earlier events use the stop-loss first."""
        charges, used = {}, Counter()
        for (day, zone), outcome in self.events().items():
            charges[day, zone] = outcome.gross and min(outcome.gross, self.limit(zone) - used[zone])
            used[zone] += charges[day, zone]
        return charges

    def tests(self):
        """Give the year's charge as each test leaves it. Every registration stands on its latest."""
        outcomes = {}
        for zone in ZONES:
            standing = {}
            for day in sorted(day for day, call in self.facts.calls.items() if call.kind == "test"):
                if not (short := self.short_in_test(zone, day)):
                    continue
                carried = [
                    kw
                    for name, kw in standing.items()
                    if name not in short and self.facts.is_in_force(name, day)
                ]
                kw = min(max(rounded(sum(short.values()), 3) + sum(carried), 0), self.owed(zone))
                yearly = self.daily_test_rate(zone) * YEAR_DAYS / 1000
                leeway = cents(yearly * Fraction(3, 1000)) * len(carried)
                outcomes[day, zone] = Outcome(cents(kw * yearly), leeway=leeway)
                standing |= short
        return outcomes


class IntervalOracle(CapacityOracle):
    """The rules from 2025/26."""

    def accreditation(self):
        return Fraction(known(self.facts.accreditation))

    def owed(self, zone):
        return rounded(self.cleared(zone) / self.accreditation(), 3)

    def deficiency_rate(self, zone):
        price = sum(mw * price for mw, price in self.commitments(zone)) * 1000 / self.cleared(zone)
        return rounded(price + max(price / 5, 20), 2)

    def deficiency(self, zone, month):
        days = [day for count in range(31) if (day := month + timedelta(days=count)).month == month.month]
        return sum(self._daily_deficiency(zone, day) for day in days)

    def _daily_deficiency(self, zone, day):
        registered = sum(self.nominated(zone, day).values())
        # With nothing registered, the accreditation makes no difference.
        if registered and self.facts.accreditation is None:
            return 0
        short = self.cleared(zone) - (registered and registered * self.accreditation())
        return cents(max(short, 0) / 1000 * self.deficiency_rate(zone))

    def limit(self, zone):
        _, auction_price = known(self.facts.zone_prices.get(zone))
        return cents(Fraction(3, 2) * Fraction(auction_price) * YEAR_DAYS * self.cleared(zone) / 1000)

    def daily_test_rate(self, zone):
        return self.accreditation() * self.deficiency_rate(zone)

    def balances(self, zone, day):
        """Give each interval, by its first minute, the kW that each registration that counts is short."""
        delivered = {}
        for name, hours in self.dispatched(zone, day).items():
            for hour, minutes in hours.items():
                intervals = [first for first in minutes if first % 5 == 0 and first + 4 in minutes]
                kw = rounded(Fraction(self.metered(name, day, hour)) * 60 / len(minutes), 3)
                for first in intervals if len(intervals) >= 6 else ():
                    delivered.setdefault(first, {})[name] = min(kw, SITES[EMERGENCY[name].site].usual_kwh)
        nominated, balances = self.nominated(zone, day), {}
        registered = sum(nominated.values())
        for first, by_name in delivered.items():
            counting = sum(nominated[name] for name in by_name)
            expected = rounded(min(self.owed(zone), registered) * counting / registered, 3)
            balances[first] = {
                name: expected * nominated[name] / counting - kw for name, kw in by_name.items()
            }
        return balances

    def short_in_test(self, zone, day):
        balances, short = self.balances(zone, day), Counter()
        for by_name in balances.values():
            short.update(by_name)
        return {name: kw / len(balances) for name, kw in short.items()}

    def event(self, day):
        call, netted = self.facts.calls[day], {}
        for zone in ZONES:
            for first, by_name in self.balances(zone, day).items():
                netted.setdefault((first, call.is_pai(zone, first)), {})[zone] = sum(by_name.values())
        short, over = Counter(), Counter()
        for (_, is_pai), by_zone in netted.items():
            net = sum(by_zone.values())
            alike = sum(kw for kw in by_zone.values() if kw * net > 0)
            for zone, kw in by_zone.items():
                part = rounded(net * kw / alike, 3) if kw * net > 0 else 0
                short[zone] += max(part, 0) * (1 if is_pai else Fraction(self.facts.other_events_share))
                over[zone] += max(-part, 0) * is_pai
        return {
            zone: Outcome(
                cents(Fraction(short[zone]) / 1000 * (short[zone] and self._pai_rate(zone)) / 12),
                cents(Fraction(over[zone]) / 1000 * Fraction(call.bonus_rate) / 12),
            )
            for zone in short
        }

    def _pai_rate(self, zone):
        net_cone, _ = known(self.facts.zone_prices.get(zone))
        return rounded(Fraction(net_cone, 30), 2)


class HourlyOracle(CapacityOracle):
    """The earlier rules, to which an upgrade holds a year that has money."""

    def owed(self, zone):
        return self.cleared(zone)

    def deficiency(self, zone, month):
        return 0

    def limit(self, zone):
        return cents(self.cleared(zone) / 1000 * cast.YEARLY_LIMIT)

    def daily_test_rate(self, zone):
        return Fraction(cast.DAILY_TEST_RATE)

    def _hours(self, zone, day):
        """The whole hours count, or the parts if none is whole."""
        return {
            name: [hour for hour, minutes in hours.items() if len(minutes) == 60] or list(hours)
            for name, hours in self.dispatched(zone, day).items()
        }

    def _expected(self, zone, day):
        """Divide the watts that are called by nomination, the odd ones to the largest remainders."""
        nominated, called = self.nominated(zone, day), self._hours(zone, day)
        weight = sum(nominated[name] for name in called)
        watts = rounded(self.cleared(zone) * weight / sum(nominated.values()), 3) * 1000
        exact = {name: watts * nominated[name] / weight for name in called}
        lucky = sorted(exact, key=lambda name: -(exact[name] % 1))[
            : int(sum(one % 1 for one in exact.values()))
        ]
        return {name: Fraction(int(one) + (name in lucky), 1000) for name, one in exact.items()}

    def short_in_test(self, zone, day):
        if not (counted := self._hours(zone, day)):
            return {}
        expected = self._expected(zone, day)
        return {
            name: expected[name]
            - rounded(Fraction(sum(self.metered(name, day, h) for h in hours), len(hours)), 3)
            for name, hours in counted.items()
        }

    def event(self, day):
        outcomes = {}
        for zone in ZONES:
            if short := self.short_in_test(zone, day):
                expected, counted = self._expected(zone, day), self._hours(zone, day)
                hours = sum(kw * len(counted[name]) for name, kw in expected.items()) / sum(expected.values())
                kwh = rounded(max(sum(short.values()), 0) * hours, 3)
                outcomes[zone] = Outcome(cents(kwh / 1000 * cast.NON_PERFORMANCE_RATE))
        return outcomes
