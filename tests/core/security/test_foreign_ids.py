"""Each form, import and API route is given the id of a row that its user may not see."""

import re
from uuid import uuid4

import pytest
from django import forms
from django.core.exceptions import ValidationError

from core.actors import Actor
from core.api.resources import CaseResource
from core.files.imports.cells import RecordCell
from core.files.imports.kinds import importers_for
from core.refusals import Refusal
from core.web.forms import ActForm, ServiceForm, VisibleChoiceField
from core.workflow import WORKFLOWS
from tests.conftest import DEMO_NOW
from tests.core.security.discovery import browser_of, form_classes, resources, undone

pytestmark = pytest.mark.django_db

MEMBERS = ["csp", "csp-rival", "edc", "edc-small", "lse"]


def hidden_from(user, model):
    return model._default_manager.exclude(pk__in=model.visible_to(user).values("pk"))


def test_every_form_chooses_its_rows_through_visibility():
    assert [
        f"{form.__name__}.{name}"
        for form in form_classes()
        for name, field in form.base_fields.items()
        if isinstance(field, forms.ModelChoiceField | forms.UUIDField)
        and not isinstance(field, VisibleChoiceField)
    ] == []


def forms_of(by):
    """Built as their pages build them, since a form may change its choices for its case."""
    for workflow in WORKFLOWS.values():
        offered = {}
        for case in workflow.model.visible_to(by.user):
            offered |= {row.form: case for row in workflow.actions(case, by)}
        yield from (form(by=by, cases=[case]) for form, case in offered.items())
    for resource in resources().values():
        if getattr(resource, "edit_form", None) and (row := resource.model.visible_to(by.user).first()):
            yield from built(resource.edit_form, by=by, instance=row)
    for form in form_classes():
        if not issubclass(form, ActForm) and (hasattr(form, "roles") or not issubclass(form, ServiceForm)):
            yield from built(form, by=by)


def built(form, **options):
    """Nothing where it is not for this user, or is a base or needs a row."""
    try:
        yield form(**options)
    except (Refusal, AttributeError, TypeError, KeyError):
        return


def takes(field, row):
    value = str(field.prepare_value(row))
    try:
        field.clean([value] if isinstance(field, forms.ModelMultipleChoiceField) else value)
    except ValidationError:
        return False
    return True


def test_no_form_takes_a_row_that_its_user_may_not_see(demo):
    tried, taken = set(), set()
    for who in MEMBERS:
        for form in forms_of(Actor(demo[who], DEMO_NOW)):
            for name, field in form.fields.items():
                if isinstance(field, forms.ModelChoiceField):
                    for row in hidden_from(demo[who], field.queryset.model)[:20]:
                        tried.add(key := f"{type(form).__name__}.{name}")
                        taken |= {(key, who)} if takes(field, row) else set()
    assert taken == set()
    assert {"RegistrationForm.locations", "LocationForm.customer", "OfferForm.registration"} <= tried


def test_no_import_finds_a_row_that_its_user_may_not_see_by_its_id_or_any_name(demo):
    tried, found = set(), set()
    for who in MEMBERS:
        by = Actor(demo[who], DEMO_NOW)
        for kind in importers_for(by):
            for name, column in kind(by).columns.items():
                if isinstance(cell := getattr(column.cell, "item_cell", column.cell), RecordCell):
                    hidden = list(hidden_from(by.user, cell.field.queryset.model))
                    for row in hidden:
                        tried.add(kind.name)
                        rows = [one for text in (row.pk, *cell.names(row)) for one in cell.find(text)]
                        found |= {(kind.name, name, who)} if set(rows) & set(hidden) else set()
    assert found == set()
    assert {"locations", "registrations"} <= tried


def api_requests(user):
    """(method, address, body, the model meant), with ID where the id goes."""
    for url, resource in resources().items():
        model = getattr(resource, "model", None)
        if not hasattr(model, "visible_to"):
            continue
        yield "get", f"{url}ID/", {}, model
        if hasattr(resource, "partial_update"):
            yield "patch", f"{url}ID/", {}, model
        for extra in resource.get_extra_actions():
            for method in extra.mapping:
                if extra.detail and "(" not in extra.url_path:
                    yield method, f"{url}ID/{extra.url_path}/", {}, model
                elif issubclass(resource, CaseResource) and extra.__name__.startswith("bulk_"):
                    yield method, f"{url}{extra.url_path}/", {"ids": ["ID"]}, model
        own = model.visible_to(user).first()
        for method, address, form in (
            ("post", url, getattr(resource, "create_form", None)),
            ("patch", own and f"{url}{own.pk}/", getattr(resource, "edit_form", None)),
        ):
            for name, field in form.base_fields.items() if form and address else ():
                if isinstance(field, VisibleChoiceField):
                    yield method, address, {name: ["ID"]}, field.model
        for name, chooser in getattr(getattr(resource, "filterset_class", None), "base_filters", {}).items():
            if callable(choices := getattr(chooser, "queryset", None)):
                yield "get", f"{url}?{name}=ID", {}, choices(None).model


@pytest.mark.parametrize("who", ["csp-rival", "edc-small"])
def test_the_api_refuses_anothers_id_exactly_as_it_refuses_one_that_does_not_exist(demo, who):
    client, faults, tried = browser_of(demo[who]), [], 0

    def answer(method, url, body, pk):
        body = {name: [str(pk)] for name in body} if method != "get" else None
        with undone():
            response = getattr(client, method)(
                url.replace("ID", str(pk)), body, content_type="application/json"
            )
        return response.status_code, re.sub(rf"\b{pk}\b", "ID", "" if response.streaming else response.text)

    for method, url, body, model in api_requests(demo[who]):
        if row := hidden_from(demo[who], model).first():
            tried += 1
            status, text = answer(method, url, body, row.pk)
            unused = 10**9 + row.pk if isinstance(row.pk, int) else uuid4()
            if not 400 <= status < 500 or (status, text) != answer(method, url, body, unused):
                faults.append((method, url, body, status, text[:100]))
    assert not faults, "\n".join(map(str, faults))
    assert tried > 100
