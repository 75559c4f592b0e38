import re
from importlib import import_module
from io import StringIO

import pytest
from django.apps import apps
from django.core import serializers
from django.core.cache import cache
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from knox.models import AuthToken

from config.urls import router
from core.inbox.calendar_feed import feed_url
from core.inbox.notices import send_digests
from core.models import Invitation, Notice, Token
from tests.core.security.codes import NEW_PASSWORD, give_password, is_signed_in, reset_by_link
from tests.pages import form_on
from tests.world import eastern

ME, TOKENS = "/api/v1/users/me/", "/api/v1/tokens/"


def status_with(token):
    return Client().get("/api/v1/users/me/", headers={"Authorization": f"Token {token}"}).status_code


def test_a_token_is_shown_once_stored_hashed_and_revoked_only_by_its_owner(world):
    owner = world.browser("csp")
    token = owner.post("/api/v1/tokens/").json()["token"]
    [listed] = owner.get("/api/v1/tokens/").json()["results"]
    assert token.startswith(listed["id"]) and len(token) - len(listed["id"]) >= 32
    assert token not in serializers.serialize("json", AuthToken.objects.all()) + owner.get("/account/").text

    url = f"/api/v1/tokens/{listed['id']}/"
    assert (world.browser("pjm").delete(url).status_code, status_with(token)) == (404, 200)
    assert (owner.delete(url).status_code, status_with(token)) == (204, 401)


def test_making_a_user_inactive_ends_their_tokens_sessions_and_feed_for_good(world):
    user, staff = world.users["csp"], world.browser(world.promote("pjm"))
    session, script, feed = world.browser("csp"), world.api("csp"), feed_url(user)
    fields = {"username": "csp", "organisation": user.organisation_id}
    for activity in ({}, {"is_active": "on"}):
        assert staff.post(f"/admin/core/user/{user.pk}/change/", fields | activity).status_code == 302
    assert not is_signed_in(session)
    assert script.get("/api/v1/users/me/").status_code == 401
    assert Client().get(feed).status_code == 404
    user.refresh_from_db()
    assert is_signed_in(world.browser("csp"))


def test_a_new_token_comes_with_the_id_that_revokes_it(world):
    api = world.api("csp")
    made = api.post("/api/v1/tokens/").json()
    assert api.delete(f"/api/v1/tokens/{made['id']}/").status_code == 204
    assert api.get("/api/v1/tokens/").json()["results"][0]["id"] != made["id"]


def test_a_token_has_a_name_a_year_to_live_and_a_last_use(world):
    owner = world.browser("csp")
    made = owner.post(TOKENS, {"name": "Nightly"}).json()
    assert (made["name"], made["read_only"], made["last_used"]) == ("Nightly", False, None)
    assert made["expires"] == "2027-06-01T09:00:00-04:00"
    world.move_to("2026-06-02", "10:15")
    with CaptureQueriesContext(connection) as queries:
        assert status_with(made["token"]) == 200
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
    assert owner.get(TOKENS).json()["results"][0]["last_used"] == "2026-06-02T10:15:00-04:00"
    world.run_deadlines()
    cache.clear()
    assert "2 Jun 2026, 10:15" in owner.get("/account/").text


def test_an_owner_is_warned_twice_and_an_expired_token_says_so(world, mailoutbox):
    script = world.api("csp", name="Nightly")
    counts = []
    for day in ("05-01", "05-02", "05-24", "05-25", "05-31"):
        world.move_to(f"2027-{day}")
        world.run_deadlines()
        send_digests(world.now)
        counts.append(Notice.objects.filter(user=world.users["csp"]).count())
    assert counts == [0, 1, 1, 2, 2]
    told = [mail.to for mail in mailoutbox if "“Nightly” expires on Tue 1 Jun 2027" in mail.body]
    assert told == [["csp@example.com"]] * 2
    world.move_to("2027-06-01", "08:59:59")
    assert script.get(ME).status_code == 200
    world.move_to("2027-06-01", "09:00")
    assert world.api("csp").get(ME).status_code == 200
    for answer in (script.get(ME), script.get(ME)):
        assert (answer.status_code, "expired on Tue 1 Jun 2027" in answer.json()["detail"]) == (401, True)


def any_id(group):
    return "1" if re.fullmatch(group[1], "1") else "1" * 32


def test_a_read_only_token_is_refused_every_write(world):
    script = world.api(world.promote("pjm"), read_only=True)
    writes = [
        (method, re.sub(r"\(\?P<\w+>([^)]*)\)", any_id, str(route.pattern)).strip("^$"))
        for route in router.urls
        for method in getattr(route.callback, "actions", ())
        if method not in ("get", "head")
    ]
    passed = [
        path
        for method, path in writes
        if getattr(script, method)(f"/api/v1/{path}").json() != {"detail": "This token is read-only."}
    ]
    assert (len(writes) > 100, passed) == (True, ["invitations/accept/"])  # That one reads no token.
    assert script.post(TOKENS).status_code == 403


def test_a_read_only_token_is_offered_no_act_and_given_no_other_secret(world):
    case = world.registration("draft")
    full, reader = world.api(world.promote("csp")), world.api("csp", read_only=True)
    full.post("/api/v1/invitations/", {"email": "new@example.com", "is_administrator": True})
    for script, is_given in ((full, True), (reader, False)):
        assert bool(script.get(f"/api/v1/registrations/{case.pk}/").json()["actions"]) is is_given
        assert bool(script.get("/api/v1/invitations/").json()["results"][0]["link"]) is is_given
        assert ("url" in script.get(f"{ME}calendar/").json()) is is_given
        assert script.get("/api/v1/import-kinds/registrations/export/?as=csv").status_code == 200


def test_what_a_token_makes_does_not_outlive_it(world):
    maker = world.api(world.promote("csp"), name="Brief", expires=eastern("2026-06-03"))
    [listed] = maker.get(TOKENS).json()["results"]
    assert set(maker.post(TOKENS, {"expires": "2026-06-03T12:00:01-04:00"}).json()) == {"expires"}
    made = maker.post(TOKENS).json()
    invitation = maker.post("/api/v1/invitations/", {"email": "new@example.com"}).json()
    assert made["expires"] == invitation["expires_at"] == "2026-06-03T12:00:00-04:00"
    assert "with the API token “Brief”" in world.browser("csp").get("/users/").text
    further = Client().post(TOKENS, headers={"Authorization": f"Token {made['token']}"}).json()
    world.browser("csp").post("/account/", {"revoke": listed["id"]})
    assert (status_with(made["token"]), status_with(further["token"])) == (401, 401)
    assert not AuthToken.objects.exists()


@pytest.mark.parametrize(
    "values",
    [
        *({"expires": when} for when in ("2026-06-01", "0001-01-01", "9999-12-31T23:59-12:00", "soon", 30)),
        {"read_only": "no"},
        {"is_read_only": True, "expires_at": "2026-09-01"},
        {"name": "n" * 101},
    ],
)
def test_a_slip_makes_no_token(world, values):
    answer = world.browser("csp").post(TOKENS, values, content_type="application/json")
    assert (answer.status_code, set(answer.json()), AuthToken.objects.count()) == (400, set(values), 0)


def test_a_misspelt_limit_invites_nobody_with_full_access(world):
    values = {"email": "new@example.com", "read_only": True}
    assert world.api("csp").post("/api/v1/invitations/", values).status_code == 403
    answer = world.api(world.promote("csp")).post("/api/v1/invitations/", values)
    assert (answer.status_code, list(answer.json()), Invitation.objects.count()) == (400, ["read_only"], 0)


def test_neither_reloading_the_account_page_nor_sending_its_form_again_makes_another(world):
    owner = world.browser("csp")
    form = form_on(owner.get("/account/")) | {"name": "Reports", "read_only": "on", "expires": "2026-09-01"}
    assert 'value="Reports"' in owner.post("/account/", form | {"expires": "2026-01-01"}).text
    secret = owner.post("/account/", form, follow=True).context["new_token"]
    assert status_with(secret) == 200
    assert secret not in owner.get("/account/").text + owner.post("/account/", form, follow=True).text
    token = Token.objects.get()
    assert (token.name, token.read_only, token.expires) == ("Reports", True, eastern("2026-09-01", "00:00"))


def test_the_command_takes_the_same_choices(world):
    call_command("token", "csp", "--name=Reports", "--read-only", "--expires=2026-09-01", stdout=StringIO())
    token = Token.objects.get()
    assert (token.name, token.read_only, token.expires) == ("Reports", True, eastern("2026-09-01", "00:00"))
    with pytest.raises(CommandError, match="in the future"):
        call_command("token", "csp", "--expires=2026-01-01")


@pytest.mark.parametrize("way", ["link", "admin", "command"])
def test_a_password_reset_ends_all_that_a_thief_could_have_taken(world, way, mailoutbox, monkeypatch):
    user, script, other = world.users["csp"], world.api(world.promote("csp")), world.api("edc")
    link = script.post("/api/v1/invitations/", {"email": "new@example.com"}).json()["link"]
    session, feed = world.browser("csp"), feed_url(user)
    if way == "link":
        reset_by_link(Client(), user.email, mailoutbox)
    elif way == "admin":
        twice = {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD}
        world.browser(world.promote("pjm")).post(f"/admin/core/user/{user.pk}/password/", twice)
    else:
        monkeypatch.setattr("getpass.getpass", lambda prompt: NEW_PASSWORD)
        call_command("changepassword", "csp", stdout=StringIO())
    assert [one.get(ME).status_code for one in (script, session, other)] == [401, 401, 200]
    assert [Client().get(url).status_code for url in (link, feed)] == [404, 404]
    assert "So have your API tokens" in Notice.objects.get(user=user).text
    assert is_signed_in(give_password("csp", NEW_PASSWORD).client)


def test_a_token_from_before_the_upgrade_works_for_a_year_after_it(world):
    _, secret = AuthToken.objects.create(world.users["csp"], expiry=None)
    world.move_to("2026-09-01")
    import_module("core.migrations.0006_tokens").give_a_year(apps, None)
    world.move_to("2027-09-01", "11:59")
    assert Client().post(TOKENS, headers={"Authorization": f"Token {secret}"}).status_code == 201
    world.move_to("2027-09-01", "12:00")
    assert status_with(secret) == 401
