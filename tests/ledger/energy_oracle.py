"""Each settlement's cents from the facts and decisions, in fractions and with none of the product's code.

It covers the cast's cases only: weekdays, one run of hours a day, and loads that pass the 25% test.
"""

from collections import Counter
from fractions import Fraction
from statistics import mean

from tests.ledger.cast import (
    DAYS,
    ECONOMIC,
    EMERGENCY,
    ORDINARY_DAYS,
    RESOURCES,
    SITES,
    resource_of,
    sites_of,
)


class Unknown(Exception):
    """A reading or a price is missing, so there is no amount yet."""


def rounded(value, places):
    """Round half away from zero."""
    whole = int(abs(value) * 10**places + Fraction(1, 2))
    return Fraction(-whole if value < 0 else whole, 10**places)


def cents(dollars):
    return int(rounded(dollars, 2) * 100)


def known(value):
    if value is None:
        raise Unknown
    return value


class EnergyOracle:
    def __init__(self, facts, decisions):
        self.facts, self.decisions = facts, decisions

    def amounts(self, name, day):
        """Give the cents by item of a resource, or of an emergency registration."""
        items = self._emergency(name, day) if name in EMERGENCY else self._economic(name, day)
        return {item: amount for item, amount in items.items() if amount}

    def _is_event_day(self, registration, day):
        called = {EMERGENCY[name].site: EMERGENCY[name].option for name in self.facts.called(day)}
        in_emergency = all(called.get(site) == "full" for site in ECONOMIC[registration])
        is_submitted = (registration, day) in self.decisions.event_days
        return is_submitted or (in_emergency and self.facts.calls[day].kind == "emergency")

    def _standard_baseline(self, registration, site, day, hours):
        """Average the highest four of five days, and add the day's own difference before the event."""
        earlier = [one for one in (*ORDINARY_DAYS, *DAYS) if one < day]
        loads = [self.facts.load(site, one) for one in earlier if not self._is_event_day(registration, one)]
        recent = [load for load in reversed(loads) if load][:5]
        basis = sorted(recent, key=lambda load: -sum(load[hour] for hour in hours))[:4]
        # A reduction that runs on from an event's is measured from before that.
        call = self.facts.calls.get(day)
        is_called = any(EMERGENCY[name].site == site for name in self.facts.called(day))
        first = call.hours[0] if is_called and call.hours[0] <= hours[0] <= call.last + 1 else hours[0]
        window = range(first - 4, first - 1)
        today = known(self.facts.load(site, day))
        adjustment = mean(today[hour] - mean(Fraction(load[hour]) for load in basis) for hour in window)
        return {hour: rounded(mean(Fraction(load[hour]) for load in basis) + adjustment, 3) for hour in hours}

    def _reductions(self, site, day, hours, economic_registration):
        load = known(self.facts.load(site, day))
        if economic_registration:
            baseline = self._standard_baseline(economic_registration, site, day, hours)
        else:
            baseline = dict.fromkeys(hours, load[hours[0] - 1])
        factor = self.facts.loss_factor(site, day)
        return {hour: rounded((baseline[hour] - load[hour]) * factor / 1000, 6) for hour in hours}

    def _price(self, day, market):
        return Fraction(known(self.facts.uploaded(day).get(market)))

    def _schedules(self, resource, day):
        return [self.facts.schedules.get((resource, day, market)) for market in ("day_ahead", "real_time")]

    def _economic_hours(self, registration, day):
        schedules = self._schedules(resource_of(registration), day)
        hours = {hour for schedule in schedules if schedule for hour in schedule.hours}
        return sorted(hours) if self.facts.is_in_force(registration, day) else []

    def _ceded(self, resource, day):
        """Give the hours that an emergency takes under Full, and its share of the resource.

        An hour keeps its economic payment until the emergency's is posted. An unsubmitted one has none.
        """
        for name, terms in EMERGENCY.items():
            if terms.site in ECONOMIC.get(resource, ()) and terms.option == "full":
                hours = self.decisions.paid_hours.get((name, day), ())
                if (resource, day) in self.decisions.out_of_time:
                    call = self.facts.calls.get(day)
                    hours = call.hours if name in self.facts.called(day) and call.kind == "emergency" else ()
                return hours, _share(terms.site, resource)
        return (), 0

    def _economic(self, resource, day):
        cleared, dispatched = self._schedules(resource, day)
        members = [name for name in RESOURCES[resource] if self.facts.is_in_force(name, day)]
        if not (members and (cleared or dispatched)):
            return {}
        hours = self._economic_hours(members[0], day)
        counted = [
            name
            for name in members
            if (name, day) not in self.decisions.out_of_time | self.decisions.disallowed
        ]
        measured = [self._reductions(site, day, hours, name) for name in counted for site in ECONOMIC[name]]
        threshold = Fraction(self.facts.thresholds[day.replace(day=1)])
        rate = Fraction(self.facts.reserve_rates[day.replace(day=1)])
        ceded_hours, share = self._ceded(resource, day)

        items, followed, credits = Counter(), set(), 0
        day_ahead_mwh = real_time_mwh = Fraction()
        for hour in hours:
            kept = 1 - share if hour in ceded_hours else 1
            is_cleared, is_dispatched = (bool(one) and hour in one.hours for one in (cleared, dispatched))
            reduction = rounded(sum(site[hour] for site in measured) * kept, 6)
            sold = Fraction(cleared.mw) if is_cleared else 0
            desired = rounded(Fraction(dispatched.mw) * kept, 6) if is_dispatched else sold
            if is_cleared and self._price(day, "day_ahead") >= threshold:
                items["day_ahead_energy"] += cents(sold * self._price(day, "day_ahead"))
            lmp = self._price(day, "real_time")
            energy = cents((reduction - sold) * lmp) if is_cleared or lmp >= threshold else 0
            items["real_time_energy"] += energy
            credits += max(energy, 0) * is_dispatched
            miss = abs(reduction - desired)
            if miss <= desired / 5:
                followed.add(hour)
                day_ahead_mwh += sold
                real_time_mwh += max(0, min(reduction, desired) - sold) * is_dispatched
            elif hour not in ceded_hours:
                items["deviation_charge"] -= cents(miss * rate)
                items["lse_reserve_credit"] += cents(min(miss, abs(reduction - sold)) * rate) * is_cleared

        if not counted:
            net = items["day_ahead_energy"] + items["real_time_energy"] + items["deviation_charge"]
            items["forfeit"] = -max(net, 0)
        if cleared and cleared.offer_price >= threshold:
            shutdown = cleared.shutdown_cost * followed.issuperset(cleared.hours)
            value = cents(cleared.offer_price * day_ahead_mwh + shutdown)
            items["day_ahead_make_whole"] = max(value - items["day_ahead_energy"], 0)
        if dispatched and dispatched.offer_price >= threshold:
            shutdown = dispatched.shutdown_cost * 100
            if set(hours) & set(ceded_hours):
                shutdown -= int(shutdown * share)
            # The cast's cleared hours always overlap the dispatched ones.
            is_owed = followed.issuperset(dispatched.hours) and not cleared
            value = cents(dispatched.offer_price * real_time_mwh) + shutdown * is_owed
            items["real_time_make_whole"] = max(value - credits, 0)
        return items

    def _emergency(self, name, day):
        terms, call = EMERGENCY[name], self.facts.calls.get(day)
        if (
            name not in self.facts.called(day)
            or call.kind == "test"
            or terms.option == "capacity_only"
            or (name, day) in self.decisions.out_of_time
        ):
            return {}
        economic = next((one for one, sites in ECONOMIC.items() if terms.site in sites), None)
        has_twin = economic and sites_of(economic) == (terms.site,) and self.facts.is_in_force(economic, day)
        reductions = self._reductions(terms.site, day, call.hours, has_twin and economic)
        overlap = set(call.hours).intersection(self._economic_hours(economic, day) if economic else ())
        shutdown = terms.shutdown_cost * 100
        if terms.option == "energy_only":
            paid = self.decisions.paid_hours.get((economic, day), ())
            reductions = {hour: mwh for hour, mwh in reductions.items() if hour not in paid}
        elif overlap:
            _, dispatched = self._schedules(economic, day)
            shutdown = int(dispatched.shutdown_cost * 100 * _share(terms.site, economic))
        achieved = [max(mwh, 0) for mwh in reductions.values()]
        energy = sum(cents(mwh * self._price(day, "real_time")) for mwh in achieved)
        value = cents(terms.minimum_price * sum(achieved)) + shutdown if any(achieved) else 0
        return {"emergency_energy": energy, "emergency_make_whole": max(value - energy, 0)}


def _share(site, registration):
    return Fraction(
        SITES[site].capability_kw, sum(SITES[one].capability_kw for one in ECONOMIC[registration])
    )
