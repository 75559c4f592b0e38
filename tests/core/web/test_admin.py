"""PJM staff's mistakes in the admin."""

from datetime import date

import pytest
from django.contrib import admin
from django.urls import reverse

from core.models import Holiday, Organisation, ParameterValue, User, Zone
from core.web.stale_forms import unseal
from registrations.models import ListedAccount
from tests.pages import form_on


def errors(response):
    return set(response.context["adminform"].form.errors)


@pytest.mark.parametrize("page", ["knox/authtoken", "account/emailaddress", "auth/group"])
def test_staff_cannot_reach_the_libraries_own_tables(world, page):
    assert world.browser("pjm").get(f"/admin/{page}/add/").status_code == 404


def test_the_pages_that_delete_a_row_name_nothing_private_that_depends_on_it(world):
    edc, zone = Organisation.objects.create(name="No users yet", role="edc"), Zone.objects.get(code="DPL")
    account = {"account_number": "SECRET-7", "account_key": "secret7", "listed_at": world.by("edc").now}
    ListedAccount.objects.create(edc=edc, zone=zone, **account)
    pjm = world.browser("pjm")
    for model, row in (("organisation", edc), ("zone", zone)):
        chosen = {"action": "delete_selected", "_selected_action": row.pk, "post": "yes"}
        for page in (
            pjm.get(f"/admin/core/{model}/{row.pk}/delete/"),
            pjm.post(f"/admin/core/{model}/", chosen),
        ):
            assert "SECRET" not in page.text
            assert "Other records depend on it" in page.text
    assert Zone.objects.filter(pk=zone.pk).exists()


def test_every_case_that_pjm_decides_has_actions_and_a_page_to_confirm_them(world):
    listed = world.browser("pjm").get("/admin/registrations/cblproposal/")
    assert "determine" in listed.context["cl"].model_admin.get_actions(listed.wsgi_request)
    for model in admin.site._registry:
        if hasattr(model, "workflow"):
            assert reverse(f"{model.workflow.name}-bulk-act", args=["any"])


def test_a_name_that_is_taken_is_refused_whatever_its_case(world):
    pjm, csp, rival = world.browser(world.promote("pjm")), world.users["csp"], world.users["rival"]
    url = f"/admin/core/organisation/{rival.organisation_id}/change/"
    assert errors(pjm.post(url, {"name": csp.organisation.name, "membership": "member"})) == {"name"}
    assert pjm.post(url, {"name": rival.organisation.name, "membership": "member"}).status_code == 302
    renamed = {"username": csp.username.upper(), "organisation": rival.organisation_id}
    assert errors(pjm.post(f"/admin/core/user/{rival.pk}/change/", renamed)) == {"username"}
    assert errors(pjm.post("/admin/core/zone/add/", {"code": "pseg", "name": "Again"})) == {"code"}
    pjm.post("/admin/core/zone/add/", {"code": "new", "name": "New"})
    assert Zone.objects.get(name="New").code == "NEW"


def test_staff_cannot_lock_themselves_out(world):
    me, elsewhere = world.users["pjm"], world.users["csp"].organisation_id
    values = {"username": me.username, "name": "Desk", "organisation": elsewhere, "is_read_only": "on"}
    world.browser(world.promote("pjm")).post(f"/admin/core/user/{me.pk}/change/", values)
    saved = User.objects.get(pk=me.pk)
    assert (saved.name, saved.role, saved.is_active, saved.is_read_only) == ("Desk", "pjm", True, False)


def test_a_holiday_with_a_mistyped_year_is_refused(world):
    pjm, url = world.browser("pjm"), "/admin/core/holiday/add/"
    assert errors(pjm.post(url, {"day": "0026-12-24", "name": "Christmas Eve"})) == {"day"}
    pjm.post(url, {"day": "2026-12-24", "name": "Christmas Eve"})
    assert Holiday.objects.get(name="Christmas Eve").day == date(2026, 12, 24)


def test_the_parameters_say_which_value_holds_today(world):
    pjm, url, name = world.browser("pjm"), "/admin/core/parametervalue/", "registration_review_days"
    for value, day in ((7, "2020-01-01"), (5, "2090-01-01")):
        pjm.post(f"{url}add/", {"name": name, "value": value, "valid_from": day, "source": "our choice"})
    listed = pjm.get(url, {"q": name}).context["cl"]
    holding = {row.millionths // 10**6: listed.model_admin.holds_today(row) for row in listed.result_list}
    assert holding == {10: False, 7: True, 5: False}
    assert ParameterValue.objects.filter(name=name).count() == 3


def test_a_stale_form_neither_lets_a_deactivated_user_back_in_nor_carries_their_password(world):
    pjm, user = world.browser(world.promote("pjm")), world.users["rival"]
    url = f"/admin/core/user/{user.pk}/change/"
    mine, theirs = form_on(pjm.get(url)), form_on(pjm.get(url))
    assert "password" not in unseal(mine["shown"][0])
    del theirs["is_active"]
    assert pjm.post(url, theirs).status_code == 302
    back = pjm.post(url, mine | {"name": "Night desk"})
    assert "was changed from yes to no" in back.text
    assert pjm.post(url, form_on(back)).status_code == 302
    user.refresh_from_db()
    assert (user.name, user.is_active) == ("Night desk", False)


def test_a_stale_form_keeps_the_zones_and_the_size_that_a_colleague_gave_an_edc(world):
    pjm, edc = world.browser("pjm"), world.organisations["edc"]
    url, (one, other) = f"/admin/core/organisation/{edc.pk}/change/", Zone.objects.all()[:2]
    opened = form_on(pjm.get(url))
    pjm.post(url, opened | {"zones": [one.pk], "distributed_mwh": 5})
    back = pjm.post(url, opened | {"zones": [other.pk]})
    assert pjm.post(url, form_on(back)).status_code == 302
    edc.refresh_from_db()
    assert (set(edc.zones.all()), edc.distributed_mwh) == ({one, other}, 5)


@pytest.mark.parametrize("model", [Holiday, Zone])
def test_a_stale_form_says_which_name_it_would_replace(world, model):
    pjm = world.browser("pjm")
    url = reverse(f"admin:core_{model._meta.model_name}_change", args=[model.objects.first().pk])
    opened = form_on(pjm.get(url))
    assert pjm.post(url, opened | {"name": "Theirs"}).status_code == 302
    assert "You entered “Mine”, which would replace that." in pjm.post(url, opened | {"name": "Mine"}).text


def test_a_parameter_shows_the_money_that_it_touches_and_back_and_save_adds_no_twin(world):
    world.settlement("confirmed")
    pjm, url, name = world.browser("pjm"), "/admin/core/parametervalue/add/", "registration_review_days"
    typed = {"name": name, "value": 7, "valid_from": "2026-06-01", "source": "our choice"}
    asked = pjm.post(url, form_on(pjm.get(url)) | typed)
    assert "$84.00" in asked.text
    assert pjm.post(url, form_on(asked)).status_code == 302
    assert "2026 after you opened the form" in pjm.post(url, form_on(asked)).text
    assert ParameterValue.objects.filter(name=name, millionths=7_000_000).count() == 1
