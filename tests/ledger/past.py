"""The facts and decisions as they were at each point of a play, which a refused revision can fall back on."""

from contextlib import suppress
from dataclasses import replace

from tests.ledger.energy_oracle import EnergyOracle, Unknown


class Past:
    def __init__(self):
        self.states = []

    def note(self, facts, decisions):
        if (facts, decisions) not in self.states[-1:]:
            self.states.append((facts.snapshot(), decisions))

    def amounts(self, name, day, today):
        """Give each amount that the facts once gave, under the decisions of that time or of `today`.

        What stood can have lost a member of its portfolio since, or hours to the other program.
        """
        found = []
        for facts, then in self.states:
            for decisions in (then, replace(today, event_days=then.event_days)):
                with suppress(Unknown):
                    amounts = EnergyOracle(facts, decisions).amounts(name, day)
                    found += [] if amounts in found else [amounts]
        return found
