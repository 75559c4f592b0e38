"""Schemathesis on our own schema, and junk in every page's forms, in process on the demo.

There must be no server error, and each of the API's answers must be as the schema says.

NEGAWATT_FUZZ is the number of examples for each operation, and NEGAWATT_FUZZ_SEED picks others.
NEGAWATT_FUZZ_PATHS, a regular expression, keeps schemathesis to some of the API.
"""

import os
import random
import sys
from collections import Counter
from functools import cache
from urllib.parse import urlencode, urlsplit

import pytest
import schemathesis
from django.core import signals
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from core.actors import Actor
from core.models import Case
from core.web.forms import VisibleChoiceField
from tests.api_schema import disagreements, served_schema
from tests.conftest import DEMO_NOW
from tests.core.security.discovery import (
    UUID,
    browser_of,
    crash,
    crawl,
    describe,
    form_classes,
    kind_of,
    listed,
    resources,
    undone,
)
from tests.world import authorization

pytestmark = pytest.mark.django_db

EXAMPLES = int(os.environ.get("NEGAWATT_FUZZ", "1"))
SEED = int(os.environ.get("NEGAWATT_FUZZ_SEED", "1"))
PATHS = os.environ.get("NEGAWATT_FUZZ_PATHS", "/")
ROLES = ["csp", "edc", "pjm", "lse"]
PARTS = ("path_parameters", "query", "body")
MARKUP = "\"'><x-reflected>"
JUNK = [
    *("\0", MARKUP, "9" * 5000, "9" * 25, "-1", "0", "1e999999", "NaN", "²", "-" * 32),
    *("0001-01-01", "9999-12-31", "9999-12-31T23:59:59-23:00", "1990-01-01", "2099-12-31"),
]
# What pages read from the address with no form to name it.
UNLISTED = ["page", "per_page", "sort", "export", "version", "calculation", "day", "next"]


@pytest.fixture
def crashes(settings):
    """Each server error's cause."""
    settings.RATE_LIMITS = dict.fromkeys(settings.RATE_LIMITS)
    causes = []

    def note(**signal):
        causes.append(describe(*sys.exc_info()[1:]))

    signals.got_request_exception.connect(note)
    yield causes
    signals.got_request_exception.disconnect(note)


def examples_of(operation, mode):
    cases = []

    @seed(f"{SEED} {operation.label}")
    @settings(
        max_examples=EXAMPLES + 1,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(operation.as_strategy(generation_mode=mode))
    def collect(case):
        cases.append(case)

    try:
        collect()
    except (Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode is GenerationMode.NEGATIVE  # An operation that takes nothing cannot be given it wrongly.
    # Hypothesis always starts with the emptiest example, which is worth sending once.
    return cases if mode is GenerationMode.POSITIVE else cases[1:]


class Ids:
    """Made-up ids would stop at 404, so real ones take their place: for an act, a case ready for it."""

    def __init__(self, user):
        self.by, self.chance = Actor(user, DEMO_NOW), random.Random(SEED)
        self.rows = cache(lambda model: list(model.visible_to(user)[:60]))
        self.acts = cache(lambda case: {row.act for row in case.workflow.actions(case, self.by)})
        self.fields = {
            name: field
            for form in form_classes()
            for name, field in form.base_fields.items()
            if isinstance(field, VisibleChoiceField)
        }

    def subject(self, path):
        prefix, *rest = path.removeprefix("/api/v1/").strip("/").split("/")
        model = getattr(resources().get(f"/api/v1/{prefix}/"), "model", None)
        rows = self.rows(model) if hasattr(model, "visible_to") else []
        ready = [row for row in rows if rest and isinstance(row, Case) and rest[-1] in self.acts(row)]
        return str(self.chance.choice(ready or rows).pk) if rows else None

    def put_in(self, values, path):
        if not isinstance(values, dict):
            return values
        return {name: self.real(name, value, path) for name, value in values.items()}

    def real(self, name, value, path):
        if isinstance(value, list):
            return [self.real(name, one, path) for one in value]
        field = self.fields.get(name)
        if not isinstance(value, str) or not (
            UUID.fullmatch(value.lower()) or (field and field.to_field_name)
        ):
            return value
        if field and (rows := self.rows(field.model)):
            return str(field.prepare_value(self.chance.choice(rows)))
        return (name in ("id", "ids") and self.subject(path)) or value


def test_schemathesis_finds_no_server_error_and_no_untrue_answer_as_any_role(demo, crashes):
    with served_schema() as schema:
        faults, statuses = fuzz(schema.include(path_regex=PATHS), demo, crashes)
    print(f"{statuses.total():,} requests: {dict(statuses)}")
    assert not faults, listed(faults)
    assert min(statuses[200] + statuses[201], statuses[400]) > statuses.total() / 20


def fuzz(schema, demo, crashes):
    roles = {who: (Ids(demo[who]), authorization(demo[who])) for who in ROLES}
    faults, statuses, chance = {}, Counter(), random.Random(SEED)
    for operation in (result.ok() for result in schema.get_all_operations()):
        cases = [case for mode in GenerationMode for case in examples_of(operation, mode)]
        seeing = [
            who for who in ROLES if "{id}" not in operation.path or roles[who][0].subject(operation.path)
        ]
        allowed = chance.sample(seeing or ROLES, len(seeing or ROLES))
        for case in cases:
            # The first example goes to every role, and each other to the next that is not turned away.
            for who in list(allowed):
                ids, headers = roles[who]
                parts = {part: ids.put_in(getattr(case, part), operation.path) for part in PARTS}
                if "{id}" in operation.path and seeing and chance.random() < 0.9:
                    parts["path_parameters"] |= {"id": ids.subject(operation.path)}
                sent = operation.Case(media_type=case.media_type, **parts)
                with undone():
                    response = sent.call(headers=headers)
                status, told = response.status_code, f"{who}: {operation.label} {parts!r:.300}"
                statuses[status] += 1
                if status >= 500:
                    faults[crashes[-1] if crashes else status] = told
                faults |= dict.fromkeys(disagreements(sent, response), told)
                allowed.remove(who)
                if status != 403:
                    allowed.append(who)
                    if case is not cases[0]:
                        break
    return faults, statuses


def test_junk_in_a_pages_address_or_form_is_no_server_error_and_comes_back_as_text(demo):
    faults, tried, chance, visited = {}, set(), random.Random(SEED), Counter()
    for who in ROLES[:3]:
        client = browser_of(demo[who])
        for url, _, markup in crawl(client, 1, visited, downloads=False):
            targets = [(form.method, form.action, form.values) for form in (markup.forms if markup else ())]
            for method, address, values in [("get", url, dict.fromkeys(UNLISTED, "")), *targets]:
                kind = kind_of(address)
                if not kind or (key := (method, kind[:2], *values)) in tried:
                    continue
                tried.add(key)
                for junk in chance.sample(JUNK, min(EXAMPLES, len(JUNK))):
                    # In every field, and then in one, since a refusal of another could hide a fault.
                    for names in (values, chance.sample(list(values), min(1, len(values)))):
                        data = values | dict.fromkeys(names, junk)
                        with undone():
                            response = send(client, method, address, data)
                        told = f"{who}: {method} {address} {junk!r:.30} in {list(names)}"
                        if response.status_code >= 500:
                            faults[crash(response)] = told
                        elif "html" in response.get("Content-Type", "") and MARKUP in response.text:
                            faults[f"Markup came back from {kind[0]}"] = told
    assert not faults, listed(faults)
    assert len(tried) > 200


def send(client, method, address, data):
    if method == "get":
        return client.get(
            f"{urlsplit(address).path}?{urlencode({name: one for name, one in data.items() if one})}"
        )
    return client.post(address, data)
