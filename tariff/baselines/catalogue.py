"""Collect every baseline method from the `METHODS` lists in `tariff.baselines.methods`."""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules
from types import MappingProxyType

from tariff.baselines import methods
from tariff.baselines.method import Method

STANDARD = "standard"
Methods = Mapping[str, Method]


def _discover() -> dict[str, Method]:
    modules = (import_module(f"{methods.__name__}.{found.name}") for found in iter_modules(methods.__path__))
    declared = (method for module in modules for method in module.METHODS)
    return {method.name: method for method in sorted(declared, key=lambda method: method.order)}


METHODS: Methods = MappingProxyType(_discover())
CHOOSABLE: Methods = {name: method for name, method in METHODS.items() if method.can_be_chosen}
