from django.core import serializers
from django.test import Client
from knox.models import AuthToken

from core.feeds import feed_url
from tests.security.codes import is_signed_in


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
    user, staff = world.users["csp"], world.browser("pjm")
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
