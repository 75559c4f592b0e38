"""Every field of a registration or a location is declared once, or is set aside here with the reason."""

import pytest

from core.models import Case
from registrations.enrollment.terms import PER_LOCATION, TERMS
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

    assert [term.name for term in TERMS if f'name="{term.name}"' not in page] == PER_LOCATION


def test_each_field_of_a_location_is_declared_or_is_set_aside():
    set_aside = fields_of(Archivable) | {"csp", "site", "meter", "next_change_on"}

    assert fields_of(Location) - set_aside == FIELDS.keys() - {LOSS_FACTOR}, (
        "Declare it in registrations/locations/fields.py."
    )


def test_the_location_page_asks_for_each_field():
    laid_out = {name for names in LocationForm.sections.values() for name in names}

    assert {field.name for field in FIELDS.values()} <= laid_out & LocationForm.base_fields.keys()
