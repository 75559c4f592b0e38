"""Who edits users in the admin, and what they cannot do there."""

import pytest
from django.db import IntegrityError
from django.test import Client

from core.models import User
from tests.core.security.codes import NEW_PASSWORD, give_factor, give_password
from tests.pages import form_on

USERS = "/admin/core/user/"
PASSWORDS = {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD}


@pytest.fixture
def pjm(world):
    return world.browser(world.promote("pjm"))


def edit(client, user, **changes):
    """A change of None clears a tick."""
    url = f"{USERS}{user.pk}/change/"
    values = form_on(client.get(url)) | changes
    return client.post(url, {name: value for name, value in values.items() if value is not None})


def new_user(organisation, **more):
    return {"username": "new", "organisation": organisation.pk} | PASSWORDS | more


def test_other_pjm_staff_see_users_and_edit_none(world):
    staff, user = world.browser("pjm"), world.users["csp"]
    give_factor(user)
    assert [staff.get(url).status_code for url in (USERS, f"{USERS}{user.pk}/change/")] == [200, 200]
    assert "../password/" not in staff.get(f"{USERS}{user.pk}/change/").text
    answers = [
        edit(staff, user, email="mine@example.com"),
        edit(staff, world.users["pjm"], is_administrator="on"),
        staff.post(f"{USERS}{user.pk}/password/", PASSWORDS),
        staff.post(f"{USERS}add/", new_user(user.organisation)),
        staff.post(f"{USERS}{user.pk}/delete/", {"post": "yes"}),
        staff.post(f"/users/{user.pk}/reset-second-factor/"),
        staff.post(f"/api/v1/users/{user.pk}/reset-second-factor/"),
    ]
    assert [answer.status_code for answer in answers] == [403] * 7
    staff.post(USERS, {"action": "reset_second_factor", "_selected_action": user.pk})
    assert user.authenticator_set.exists()


@pytest.mark.parametrize("way", ["switch off", "demote", "make read-only", "move"])
def test_the_last_administrator_stays_until_there_is_another(world, pjm, way):
    user = world.users[world.promote("csp")]
    link = world.api("csp").post("/api/v1/invitations/", {"email": "a@example.com"}).json()["link"]
    change = {
        "switch off": {"is_active": None},
        "demote": {"is_administrator": None},
        "make read-only": {"is_administrator": None, "is_read_only": "on"},
        "move": {"organisation": world.organisations["rival"].pk},
    }[way]
    assert "This is the last administrator of Alpha Curtailment." in edit(pjm, user, **change).text
    assert (edit(pjm, user, name="Desk").status_code, Client().get(link).status_code) == (302, 200)
    pjm.post(f"{USERS}add/", new_user(user.organisation, is_administrator="on"))
    assert (edit(pjm, user, **change).status_code, Client().get(link).status_code) == (302, 404)
    assert "last administrator" in edit(pjm, User.objects.get(username="new"), **change).text


def test_the_last_administrator_is_neither_deleted_nor_left_without_a_password(world, pjm):
    user = world.users[world.promote("csp")]
    assert pjm.post(f"{USERS}{user.pk}/delete/", {"post": "yes"}).status_code == 403
    pjm.post(USERS, {"action": "delete_selected", "_selected_action": user.pk, "post": "yes"})
    pjm.post(f"/admin/core/organisation/{user.organisation_id}/delete/", {"post": "yes"})
    unset = {"usable_password": "false", "unset-password": "1"}
    assert "Disable" not in pjm.get(f"{USERS}{user.pk}/password/").text
    assert "This field is required." in pjm.post(f"{USERS}{user.pk}/password/", unset).text
    assert give_password("csp").status_code == 302


def test_a_user_who_is_moved_takes_no_token_along(world, pjm):
    script = world.api("csp")
    edit(pjm, world.users["csp"], organisation=world.organisations["pjm"].pk)
    assert script.get("/api/v1/users/me/").status_code == 401


def test_an_administrator_is_never_read_only(world, pjm):
    user, both = world.users["csp"], {"is_administrator": "on", "is_read_only": "on"}
    for answer in (edit(pjm, user, **both), pjm.post(f"{USERS}add/", new_user(user.organisation, **both))):
        assert "An administrator cannot be read-only." in answer.text
    with pytest.raises(IntegrityError):
        User.objects.update(is_administrator=True, is_read_only=True)


def test_an_organisation_sees_what_was_done_to_its_users_in_the_admin(world, pjm):
    own, other = (world.browser(world.promote(who)) for who in ("csp", "rival"))
    pjm.post(f"{USERS}add/", new_user(world.organisations["csp"]))
    user = User.objects.get(username="new")
    edit(pjm, user, email="new@example.com", is_administrator="on")
    edit(pjm, user)
    pjm.post(f"{USERS}{user.pk}/password/", PASSWORDS)
    edit(pjm, user, organisation=world.organisations["rival"].pk)
    assert [entry.text for entry in own.get("/users/").context["history"]] == [
        "Added new (member).",
        "Edited new. Email: from none to “new@example.com”. Access: from “member” to “administrator”.",
        "Set the password of new.",
        "Moved new to another organisation.",
    ]
    assert [entry.text for entry in other.get("/users/").context["history"]] == ["Added new (administrator)."]


def test_the_admin_has_no_page_of_its_own_that_tests_an_old_password(world):
    answer = world.browser("pjm").post("/admin/password_change/", {"old_password": "a guess"})
    assert (answer.status_code, answer.url) == (302, "/accounts/password/change/")
