"""The facts and decisions as they were at each point of a play, which a refused revision can fall back on."""

from contextlib import suppress
from copy import copy
from dataclasses import replace

from tests.ledger.energy_oracle import EnergyOracle, Unknown
from tests.ledger.facts import Facts


class Past:
    def __init__(self):
        self.states = []

    def note(self, facts, decisions):
        if (facts, decisions) not in self.states[-1:]:
            self.states.append(
                (Facts(**{name: copy(value) for name, value in vars(facts).items()}), decisions)
            )

    def amounts(self, name, day, today):
        """Give each amount that the facts once gave, with the members that counted then or count `today`."""
        found = []
        for facts, then in self.states:
            for decisions in (
                then,
                replace(then, disallowed=today.disallowed, out_of_time=today.out_of_time),
            ):
                with suppress(Unknown):
                    amounts = EnergyOracle(facts, decisions).amounts(name, day)
                    found += [] if amounts in found else [amounts]
        return found
