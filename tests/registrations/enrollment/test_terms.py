"""Every field of a registration or a location is declared once, or is set aside here with the reason."""

import pytest
from django.template.loader import get_template

from core.models import Case, Role
from registrations.enrollment.terms import OWN_TERMS, PER_LOCATION, TERMS
from registrations.locations.fields import FIELDS, LOSS_FACTOR
from registrations.locations.forms import LocationForm
from registrations.models import Listing, Location, Registration
from registrations.models.base import Archivable

COPIED_FROM_LOCATIONS = {"edc", "zone", "node", "reduction_watts", "summer_watts", "winter_watts"}
WRITTEN_BY_ACTS = {
    *(
        "csp",
        "renewed_from",
        "is_recorded",
        "submitted_at",
        "is_private",
        "has_clash",
        "lacks_meter_approval",
    ),
    *("review_due", "edc_is_large", "silence_accepts", "evidence", "pjm_has_decided"),
    *("lse_disputed_in", "lse_was_heard", "awaits_correction", "earlier_option", "terminated_by"),
    *("first_submitted_at", "setback", "resubmit_by", "needs_verification"),
}


def fields_of(model):
    return {field.name for field in (*model._meta.fields, *model._meta.many_to_many)}


@pytest.mark.parametrize(
    ("model", "set_aside"),
    [
        (Registration, fields_of(Case) | COPIED_FROM_LOCATIONS | WRITTEN_BY_ACTS),
        (Listing, {"id", "registration", "location"}),
    ],
)
def test_each_field_of_a_registration_is_a_declared_term_or_is_set_aside(model, set_aside):
    declared = {term.column for term in TERMS if term.model is model}

    assert fields_of(model) - set_aside == declared, "Declare it in registrations/enrollment/terms.py."


def test_the_registration_page_asks_for_each_term(world):
    world.location()
    page = world.browser("csp").get("/registrations/add/").text

    assert [term.name for term in TERMS if f'name="{term.name}"' not in page] == PER_LOCATION, (
        "Give it a line in templates/registrations/guided.html."
    )


def test_the_page_of_a_registration_has_a_line_for_each_term():
    source = get_template("registrations/registration.html").template.source
    in_the_heading, only_checked = {"name", "program", "option"}, {"receives_notices"}
    under_another_name = {"delivery_year", "capacity_method"}
    lacking = {term.name for term in OWN_TERMS if f"object.{term.column}" not in source}

    assert lacking <= in_the_heading | only_checked | under_another_name, (
        "Give it a line in templates/registrations/registration.html."
    )


@pytest.mark.parametrize("role", [Role.EDC, Role.LSE])
def test_the_api_gives_no_term_to_a_role_that_it_is_hidden_from(world, role):
    """An LSE sees only economic registrations, so the terms of the other programs are always blank for it."""
    case = world.registration()
    shown = world.api(role.value).get(f"/api/v1/registrations/{case.pk}/").json()
    terms = [term for term in OWN_TERMS if role == Role.EDC or term.applies(case.program, case.option)]

    assert shown["name"] == case.name
    assert [term.name for term in terms if role in term.hidden_from and term.name in shown] == [], (
        "The API hides a term from EDCs and LSEs together. Use UTILITIES, or change RegistrationSerializer."
    )


def test_each_field_of_a_location_is_declared_or_is_set_aside():
    set_aside = fields_of(Archivable) | {"csp", "site", "meter", "next_change_on"}

    assert fields_of(Location) - set_aside == FIELDS.keys() - {LOSS_FACTOR}, (
        "Declare it in registrations/locations/fields.py."
    )


def test_the_location_page_asks_for_each_field():
    laid_out = {name for names in LocationForm.sections.values() for name in names}

    assert {field.name for field in FIELDS.values()} <= laid_out & LocationForm.base_fields.keys()
