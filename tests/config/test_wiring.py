"""Nothing registers itself, so these find what was written but never listed in `config/wiring`."""

import re
from importlib import import_module
from inspect import isfunction, signature
from pathlib import Path

import pytest
from django.apps import apps
from django.dispatch import Signal

from config.wiring.files import SERIES_KINDS
from core.files.imports.importer import Importer
from core.files.imports.kinds import importers
from core.models import Case
from core.terms.kinds import KINDS, TermKind
from core.web.panels import PANELS
from core.workflow import WORKFLOWS
from metering.uploads.kinds import SeriesKind
from settlements.audit import CHECKS

CHECKOUT = Path(__file__).resolve().parents[2]
APPS = ("core", "metering", "registrations", "markets", "settlements", "compliance")


@pytest.fixture(scope="module")
def modules():
    """Import every module of every app, and give each by its path."""
    paths = [
        path for app in APPS for path in (CHECKOUT / app).rglob("*.py") if "migrations" not in path.parts
    ]
    names = {path: ".".join(path.relative_to(CHECKOUT).with_suffix("").parts) for path in paths}
    return {path: import_module(name.removesuffix(".__init__")) for path, name in names.items()}


def subclasses(modules, base, declaring):
    classes = (
        value for module in modules.values() for value in vars(module).values() if isinstance(value, type)
    )
    return {cls for cls in classes if issubclass(cls, base) and declaring in vars(cls)}


def test_every_signal_has_a_receiver(modules):
    signals = {
        name: value
        for path, module in modules.items()
        for name, value in vars(module).items()
        if path.name == "signals.py" and isinstance(value, Signal)
    }
    assert "registrations_approved" in signals
    assert [name for name, signal in signals.items() if not signal.has_listeners()] == []


def test_every_kind_of_case_has_its_workflow():
    cases = {model for model in apps.get_models() if issubclass(model, Case)}
    assert {workflow.model for workflow in WORKFLOWS.values()} == cases


def test_every_kind_of_file_is_listed_under_its_own_name(modules):
    assert set(importers().values()) == subclasses(modules, Importer, declaring="name")
    assert set(map(type, SERIES_KINDS)) == subclasses(modules, SeriesKind, declaring="name")
    assert importers().keys().isdisjoint(kind.name for kind in SERIES_KINDS)


def test_every_kind_of_dated_value_is_listed(modules):
    assert {type(kind) for kind in KINDS.values()} == subclasses(modules, TermKind, declaring="slug")


def test_every_check_of_the_audit_is_listed(modules):
    checks = {
        value
        for module in modules.values()
        for name, value in vars(module).items()
        if name.startswith("audit_") and isfunction(value) and list(signature(value).parameters) == ["report"]
    }
    assert set(CHECKS) == checks


def test_the_panels_are_listed_for_exactly_the_slots_that_the_templates_have():
    templates = "".join(path.read_text() for path in (CHECKOUT / "templates").rglob("*.html"))
    assert set(PANELS) == set(re.findall(r'{% panels "(.+?)" %}', templates))
