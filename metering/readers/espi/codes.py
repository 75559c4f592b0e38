"""Decode the ESPI 4.0 schema's codes, and tell which of them describe a site's load in each interval."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property

from core.files.tabular.cleaning import words_of
from core.files.tabular.errors import quoted
from metering.readers.vocabulary import meaning_of

Facts = Mapping[str, str]


@dataclass(frozen=True)
class Codes:
    """Codes are one of the schema's lists: those that can be `read`, and the `others`, with their names."""

    read: Mapping[int, str]
    others: Mapping[int, str]

    @cached_property
    def names(self) -> dict[int, str]:
        return {**self.read, **self.others}

    @cached_property
    def _by_name(self) -> dict[str, int]:
        return {"".join(words_of(name)): code for code, name in self.names.items()}

    def number(self, text: str) -> int | None:
        """Return the code. Some utilities write its name, and one that is left out is 0."""
        if text.isascii() and text.isdigit() and len(text) < 6:
            return int(text)
        return self._by_name.get("".join(words_of(text))) if text else 0

    def describe(self, element: str, text: str) -> str:
        number = self.number(text)
        name = None if number is None else self.names.get(number)
        return f"{name} ({element} {number})" if name else f"{element} {quoted(text)}"


# fmt: off
QUALITY = Codes(
    {0: "valid", 7: "manually edited", 11: "derived", 14: "raw", 17: "validated", 18: "verified",
     19: "revenue-quality"},
    {8: "estimated using reference day", 9: "estimated using linear interpolation", 10: "questionable",
     12: "projected (forecast)", 13: "mixed", 15: "normalized for weather", 16: "other"},
)
FLOW = Codes(
    {0: "none", 1: "forward", 4: "net", 8: "q1 plus q4", 10: "q2 plus q3", 19: "reverse"},
    {2: "lagging", 3: "leading", 5: "q1 plus q2", 7: "q1 plus q3", 9: "q1 minus q4", 11: "q2 plus q4",
     12: "q2 minus q3", 13: "q3 plus q4", 14: "q3 minus q2", 15: "quadrant 1", 16: "quadrant 2",
     17: "quadrant 3", 18: "quadrant 4", 20: "total", 21: "total by phase"},
)
ACCUMULATION = Codes(
    {0: "none", 4: "delta data"},
    {1: "bulk quantity", 2: "continuous cumulative", 3: "cumulative", 6: "indicating", 9: "summation",
     10: "time delay", 12: "instantaneous", 13: "latching quantity", 14: "bounded quantity"},
)
QUALIFIER = Codes(
    {0: "none", 12: "normal"},
    {2: "average", 4: "excess", 5: "high threshold", 7: "low threshold", 8: "maximum", 9: "minimum",
     11: "nominal", 16: "second maximum", 17: "second minimum", 23: "third maximum", 24: "fourth maximum",
     25: "fifth maximum", 26: "sum"},
)
COMMODITY = Codes(
    {0: "none", 1: "electricity secondary metered", 2: "electricity primary metered",
     26: "electricity transmission metered"},
    {3: "communication", 4: "air", 5: "insulative gas", 6: "insulative oil", 7: "natural gas", 8: "propane",
     9: "potable water", 10: "steam", 11: "waste water", 12: "heating fluid", 13: "cooling fluid",
     14: "nonpotable water", 15: "NOx", 16: "SO2", 17: "CH4", 18: "CO2", 19: "carbon", 20: "HCH", 21: "PFC",
     22: "SF6", 23: "TV licence", 24: "internet", 25: "refuse"},
)
SERVICE = Codes(
    {0: "electricity"},
    {1: "gas", 2: "water", 3: "time", 4: "heat", 5: "refuse", 6: "sewerage", 7: "rates", 8: "TV licence",
     9: "internet"},
)
# These three lists are long, so a code that a meter is unlikely to send is refused by its number.
KIND = Codes(
    {0: "none", 8: "demand", 12: "energy", 37: "power"},
    {3: "currency", 4: "current", 15: "frequency", 31: "line losses", 32: "losses", 38: "power factor",
     46: "temperature", 48: "transformer losses", 54: "voltage", 58: "volume", 121: "demand limit",
     124: "emergency limit", 132: "load shed"},
)
UNIT = Codes(
    {38: "W", 72: "Wh"},
    {5: "A", 29: "V", 31: "J", 42: "m3", 61: "VA", 63: "VAr", 71: "VAh", 73: "VArh", 119: "ft3", 132: "btu",
     169: "therm"},
)
PHASE = Codes(
    {0: "none", 224: "ABC", 225: "ABCN", 768: "S12", 769: "S12N", 784: "S12N"},
    {32: "C", 33: "CN", 64: "B", 65: "BN", 128: "A", 129: "AN", 256: "S2", 272: "S2N", 512: "S1", 528: "S1N"},
)
# fmt: on

DIRECTIONS = {0: "delivered", 1: "delivered", 8: "delivered", 10: "received", 19: "received", 4: "net"}
EXPORTS, TOTALS = {10, 16, 17, 19}, {20, 21}
REGISTERS, SNAPSHOTS = {1, 2, 3, 9, 13, 14}, {6, 12}
AVERAGE, SUM = 2, 26
SECONDARY, PRIMARY = 1, 2
QUESTIONABLE, VERIFIED = 10, 18
# Readings of these qualities are used, but no check has passed them as they came from the meter.
UNCHECKED = {7, 11, 14}


def unit_of(facts: Facts) -> str:
    """Return the unit, or nothing if it is not one of energy or power."""
    text = facts.get("uom", "")
    return UNIT.read.get(UNIT.number(text) or 0, "").lower() or meaning_of(text.lower()).unit


def direction_of(facts: Facts) -> str:
    text = facts.get("flowDirection", "")
    number = FLOW.number(text)
    return meaning_of(text).direction if number is None else DIRECTIONS.get(number, "")


def not_electric(facts: Facts, point: Facts) -> str:
    """Name what a reading type measures, if that is not real electric energy or power."""
    service = point.get("kind", "")
    if SERVICE.number(service) not in SERVICE.read and "electric" not in service.lower():
        return SERVICE.describe("ServiceCategory kind", service)
    if fault := _unread(facts, "commodity", COMMODITY) or _unread(facts, "kind", KIND):
        return fault
    return UNIT.describe("uom", facts["uom"]) if facts.get("uom") and not unit_of(facts) else ""


def not_load(facts: Facts, point: Facts) -> str:
    """Name what keeps a type of electric reading from being the whole load of each interval, if anything."""
    is_power = unit_of(facts).endswith("w")
    accumulation = facts.get("accumulationBehaviour", "")
    if ACCUMULATION.number(accumulation) in REGISTERS:
        return f"cumulative register totals, {ACCUMULATION.describe('accumulationBehaviour', accumulation)}"
    if not direction_of(facts):
        return f"the flow direction {FLOW.describe('flowDirection', facts['flowDirection'])}"
    # A demand at one moment, or at its peak, does not give the interval's energy as its average does.
    is_average = is_power and QUALIFIER.number(facts.get("dataQualifier", "")) == AVERAGE
    return (
        _unread(facts, "dataQualifier", QUALIFIER, {AVERAGE if is_power else SUM})
        or _unread(facts, "accumulationBehaviour", ACCUMULATION, SNAPSHOTS if is_average else set())
        # One phase is the whole load of a service that has no other.
        or _unread(facts, "phase", PHASE, {PHASE.number(point.get("phaseCode", "")) or 0})
    )


def _unread(facts: Facts, element: str, codes: Codes, also_read: Set[int] = frozenset()) -> str:
    text = facts.get(element, "")
    return "" if codes.number(text) in {*codes.read, *also_read} else codes.describe(element, text)


def judge_quality(texts: Iterable[str]) -> tuple[list[str], list[str]]:
    """Name those of a reading's qualities that make it no measurement, and those that leave it unchecked."""
    numbers = {text: 0 if text.lower() == "actual" else QUALITY.number(text) for text in texts}
    # The schema's "verified" is a reading that failed a check and was then found to be actual use.
    good = {*QUALITY.read, *([QUESTIONABLE] if VERIFIED in numbers.values() else [])}
    names = {text: QUALITY.describe("quality", text) for text in numbers}
    return (
        [names[text] for text, number in numbers.items() if number not in good],
        [names[text] for text, number in numbers.items() if number in UNCHECKED],
    )
