"""Only the policy, and the code that sets the mode up, know whether an installation is a shadow."""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import pytest

import config
from core.admin import InstallationAdmin
from core.models import Installation, User
from core.shadow.policy import Access, Policy
from core.shadow.services import become_shadow

PACKAGES = [
    "config",
    "compliance",
    "settlements",
    "markets",
    "registrations",
    "metering",
    "core",
    "templates",
]
SOURCE = Path(config.__file__).parents[1]
ALLOWED = {
    Path(inspect.getfile(inspect.unwrap(member))).resolve()
    for member in (become_shadow, Installation, InstallationAdmin, User)
}
TESTS_THE_MODE = re.compile(
    r"shadow_of|\b(is|runs)_shadow|__shadow|shadow__|organisation\.shadow|attr\(.*\"shadow\""
    r"|policy import .*\b(SHADOW|LIVE|ORDINARY)\b|policy\.(SHADOW|LIVE|ORDINARY)\b"
)


@pytest.fixture(scope="module")
def sources():
    paths = (path for package in PACKAGES for path in (SOURCE / package).rglob("*"))
    return {
        path.resolve(): path.read_text()
        for path in paths
        if path.suffix in (".py", ".html") and "migrations" not in path.parts
    }


def test_no_feature_asks_whether_it_is_in_a_shadow(sources):
    asking = {path for path, text in sources.items() if TESTS_THE_MODE.search(text)}
    assert asking == ALLOWED, "Add a named question to the policy, and ask that."


def test_every_question_of_the_policy_is_asked_somewhere(sources):
    everything = "\n".join(sources.values())
    names = [field.name for field in (*fields(Policy), *fields(Access))]
    assert [name for name in names if f".{name}" not in everything] == []
