"""Define every number in the rules, with its default and its source.

Each module of this package lists one subject's numbers as `DEFINITIONS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from tariff.numbers import MILLION, to_millionths

OUR_CHOICE = "our choice"
# This marks what we have at second hand, from the trade press or a quotation of a manual.
REPORTED = "reported"


@dataclass(frozen=True)
class Definition:
    """This defines a number that staff may set from `least` to `most`. `source` is a section or ours."""

    name: str
    default: int | Decimal
    unit: str
    source: str
    meaning: str
    least: int | Decimal
    most: int | Decimal

    @property
    def is_whole(self) -> bool:
        return isinstance(self.default, int)


def subjects() -> dict[str, list[Definition]]:
    names = (module.name for module in iter_modules(__path__))
    return {name: import_module(f"{__name__}.{name}").DEFINITIONS for name in names}


@cache
def catalogue() -> dict[str, Definition]:
    return {definition.name: definition for listed in subjects().values() for definition in listed}


@dataclass(frozen=True)
class Parameters:
    """These are the values that hold on one day, in millionths. A name that is not given has its default."""

    values: Mapping[str, int] = field(default_factory=dict)

    def millionths(self, name: str) -> int:
        return self.values[name] if name in self.values else to_millionths(catalogue()[name].default)

    def whole(self, name: str) -> int:
        return self.millionths(name) // MILLION

    def fraction(self, name: str) -> Fraction:
        return Fraction(self.millionths(name), MILLION)


DEFAULTS = Parameters()
