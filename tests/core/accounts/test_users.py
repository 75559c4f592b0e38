import re

import pytest
from django.test import Client
from rest_framework.test import APIClient

from core.accounts.services import remove_user
from core.actors import Actor
from core.inbox.calendar_feed import feed_url
from core.models import User
from core.refusals import Forbidden
from tests.world import PASSWORD

NEWCOMER = {"name": "New analyst", "username": "analyst", "password": PASSWORD}


@pytest.fixture
def admin(world):
    User.objects.filter(username__in=["csp", "rival", "pjm"]).update(is_administrator=True)
    for user in world.users.values():
        user.refresh_from_db()
    return world.api("csp")


def colleague(world, **access):
    user = User.objects.create_user(
        "second", "second@example.com", PASSWORD, organisation=world.organisations["csp"], **access
    )
    world.users["second"] = user
    return user


def invite(api, email="new@example.com", **access):
    response = api.post("/api/v1/invitations/", {"email": email} | access)
    assert response.status_code == 201, response.data
    return response.data


def link_in(mail):
    return re.search(r"http\S+", mail.body)[0]


def test_an_invited_user_joins_once_with_the_access_that_was_given(world, admin, mailoutbox):
    page = world.browser("csp").post(
        "/users/invite/", {"email": "new@example.com", "is_read_only": "on"}, follow=True
    )
    [mail] = mailoutbox
    link, visitor = link_in(mail), Client()
    assert mail.to == ["new@example.com"]
    assert link in page.text

    assert visitor.get(link).status_code == 200
    assert visitor.post(link, NEWCOMER, follow=True).context["user"].username == "analyst"
    user = User.objects.get(username="analyst")
    assert (user.organisation.name, user.email) == ("Alpha Curtailment", "new@example.com")
    assert visitor.get("/customers/add/").status_code == 403
    assert Client().post(link, NEWCOMER | {"username": "again"}).status_code == 404


@pytest.mark.parametrize(("at", "status"), [("08:59:59", 302), ("09:00:00", 404)])
def test_a_link_works_for_seven_days(world, admin, at, status):
    link = invite(admin)["link"]
    world.move_to("2026-06-08", at)
    assert Client().post(link, NEWCOMER).status_code == status


@pytest.mark.parametrize("bad", [{"username": "CSP"}, {"username": "a b"}, {"password": "password"}])
def test_bad_input_names_its_field_and_leaves_the_link_working(admin, bad):
    values = NEWCOMER | {"token": invite(admin)["link"].split("/")[-2]}
    refused = APIClient().post("/api/v1/invitations/accept/", values | bad, format="json")
    assert refused.status_code == 400
    assert bad.keys() <= refused.data.keys()
    assert APIClient().post("/api/v1/invitations/accept/", values, format="json").status_code == 201


def test_a_revoked_or_replaced_link_stops_working(admin):
    first, second = invite(admin), invite(admin, "NEW@example.com")
    assert [Client().get(one["link"]).status_code for one in (first, second)] == [404, 200]
    assert admin.post(f"/api/v1/invitations/{second['id']}/revoke/").data["status"] == "revoked"
    assert Client().get(second["link"]).status_code == 404


def test_the_link_can_be_copied_when_the_mail_server_is_down(world, admin, monkeypatch):
    def refuse(*args):
        raise ConnectionRefusedError

    monkeypatch.setattr("core.accounts.services.send_mail", refuse)
    page = world.browser("csp").post("/users/invite/", {"email": "new@example.com"}, follow=True)
    assert "did not take the email" in page.text
    assert Client().get(page.context["link"]).status_code == 200


def test_only_the_organisations_own_administrator_manages_its_users(world, admin):
    url = f"/api/v1/users/{colleague(world).pk}/"
    for who, status in {"second": 403, "rival": 404, "pjm": 403}.items():
        assert world.api(who).patch(url, {"is_administrator": True}).status_code == status
        assert world.api(who).post(f"{url}remove/").status_code == status
    assert world.api("second").post("/api/v1/invitations/", {"email": "a@example.com"}).status_code == 403
    assert admin.patch(url, {"is_read_only": True}).data["is_read_only"] is True
    assert world.api("second").post("/api/v1/customers/", {"name": "Mill"}).status_code == 403


def test_removal_ends_sessions_tokens_feed_and_invitations_for_good(world, admin):
    user = colleague(world, is_administrator=True)
    browser, api, feed = world.browser("second"), world.api("second"), feed_url(user)
    link = invite(api)["link"]
    assert admin.get("/api/v1/invitations/").data["results"][0]["link"] is None

    assert admin.post(f"/api/v1/users/{user.pk}/remove/").data["is_active"] is False
    User.objects.filter(pk=user.pk).update(is_active=True, is_administrator=True)
    assert browser.get("/").status_code == 302
    assert api.get("/api/v1/users/me/").status_code == 401
    assert [Client().get(url).status_code for url in (feed, link)] == [404, 404]


def test_the_last_administrator_can_neither_be_removed_nor_step_down(world, admin):
    url = f"/api/v1/users/{world.users['csp'].pk}/"
    other = colleague(world)
    assert admin.post(f"{url}remove/").status_code == 409
    assert admin.patch(url, {"is_administrator": False}).status_code == 409
    assert admin.patch(url, {"is_read_only": True}).status_code == 400
    admin.patch(f"/api/v1/users/{other.pk}/", {"is_administrator": True})
    assert admin.post(f"{url}remove/").status_code == 200


def test_two_administrators_cannot_remove_each_other(world, admin):
    other = colleague(world, is_administrator=True)
    remove_user(world.by("csp"), other)
    with pytest.raises(Forbidden):
        remove_user(Actor(other, world.now), world.users["csp"])


def test_a_forgotten_password_is_reset_from_the_sign_in_page(world, mailoutbox):
    visitor, new = Client(), "another long phrase"
    assert "/accounts/password/reset/" in visitor.get("/accounts/login/").text
    visitor.post("/accounts/password/reset/", {"email": "edc@example.com"})
    assert (mailoutbox[0].subject, "testserver" in mailoutbox[0].body) == (
        "[Negawatt] Set a new password",
        False,
    )
    assert "your Negawatt account, edc." in mailoutbox[0].body
    action = visitor.get(link_in(mailoutbox[0]), follow=True).context["action_url"]
    visitor.post(action, {"password1": new, "password2": new})
    visitor.post("/accounts/login/", {"login": "edc", "password": new})
    assert visitor.get("/").status_code == 200
