import io

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from core.models import HistoryEntry, Installation, Notice, Organisation, User
from core.security.access import has_factor
from tests.core.security.codes import CODE_PAGE, SET_UP_PAGE, code, give_factor, give_password, is_signed_in
from tests.world import PASSWORD


def require(world, who):
    Organisation.objects.filter(pk=world.organisations[who].pk).update(requires_second_factor=True)


def colleague(world, who, name, **access):
    organisation = world.organisations[who]
    world.users[name] = User.objects.create_user(name, "", PASSWORD, organisation=organisation, **access)
    return world.users[name]


def test_setting_a_factor_up_keeps_this_session_and_ends_the_others(committed_world):
    here, elsewhere = give_password("csp").client, give_password("csp").client
    key = here.get(SET_UP_PAGE).context["form"].secret
    assert "That code is wrong" in here.post(SET_UP_PAGE, {"code": code(key, 600)}).text
    codes = here.post(SET_UP_PAGE, {"code": code(key)}, follow=True).context["unused_codes"]
    assert (len(codes), is_signed_in(here), is_signed_in(elsewhere)) == (10, True, False)
    assert HistoryEntry.of(committed_world.organisations["csp"]).get().text == "Set up a second factor."


def test_the_password_alone_opens_no_page_and_not_the_api_or_the_admin(world):
    give_factor(world.users["pjm"])
    answer = give_password("pjm")
    client = answer.client
    assert answer.url == CODE_PAGE
    assert client.post(CODE_PAGE, {}).url == CODE_PAGE
    assert "That code is wrong" in client.post(CODE_PAGE, {"code": code(seconds_ahead=90)}).text
    assert [client.get(url).status_code for url in ("/", "/admin/", "/api/v1/users/me/")] == [302, 302, 401]

    give_password("pjm", client=client)
    client.post(CODE_PAGE, {"code": code()})
    assert [client.get(url).status_code for url in ("/", "/admin/", "/api/v1/users/me/")] == [200, 200, 200]


def test_the_admins_own_form_signs_nobody_in(world):
    client = Client()
    client.post("/admin/login/", {"username": "pjm", "password": PASSWORD})
    assert not is_signed_in(client)


def test_an_apps_code_and_a_recovery_code_each_work_once(world):
    recovery = give_factor(world.users["csp"])[0]
    outcomes = []
    for given in (code(), code(), recovery, recovery):
        client = give_password("csp").client
        client.post(CODE_PAGE, {"code": given})
        outcomes.append(is_signed_in(client))
    assert outcomes == [True, False, True, False]


def test_an_old_session_must_prove_itself_before_it_touches_the_factor(world):
    give_factor(world.users["csp"])
    client = world.browser("csp")
    world.move_to(world.now.date(), "09:06")
    for page in (
        "recovery-codes/",
        "recovery-codes/download/",
        "recovery-codes/generate/",
        "totp/deactivate/",
    ):
        assert "reauthenticate" in client.get(f"/accounts/2fa/{page}").url
    assert "Confirm that it is you" in client.get("/accounts/2fa/reauthenticate/").text
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    client.post("/accounts/2fa/totp/deactivate/")
    assert not has_factor(world.users["csp"])


def test_where_it_is_required_a_user_without_one_can_only_set_it_up(world):
    client, script = world.browser("pjm"), world.api("pjm")
    require(world, "pjm")
    for url in ("/", "/admin/", "/admin/core/user/", "/accounts/password/change/"):
        assert client.get(url).url == SET_UP_PAGE
    assert client.get("/jobs/", headers={"HX-Request": "true"})["HX-Redirect"] == SET_UP_PAGE
    assert client.post("/account/").url == SET_UP_PAGE
    for headers in ({}, {"Authorization": "Bearer other"}):
        assert client.get("/api/v1/users/me/", headers=headers).status_code == 403
    assert [one.post("/api/v1/tokens/").status_code for one in (client, script)] == [403, 403]
    with pytest.raises(CommandError, match="requires a second factor"):
        call_command("token", "pjm")
    assert len(script.get("/api/v1/tokens/").json()["results"]) == 1

    client.post(SET_UP_PAGE, {"code": code(client.get(SET_UP_PAGE).context["form"].secret)})
    assert (client.get("/admin/").status_code, client.post("/api/v1/tokens/").status_code) == (200, 201)


def test_an_earlier_token_cannot_undo_the_requirement_or_invite_round_it(world):
    colleague(world, "csp", "boss", is_administrator=True)
    script = world.api("boss")
    require(world, "csp")
    url = f"/api/v1/organisations/{world.organisations['csp'].pk}/"
    assert script.patch(url, {"requires_second_factor": False}).status_code == 403
    assert script.post("/api/v1/invitations/", {"email": "new@example.com"}).status_code == 403


def test_an_administrator_who_has_a_factor_or_pjm_sets_the_requirement(world):
    boss = colleague(world, "csp", "boss", is_administrator=True)
    colleague(world, "edc", "other", is_administrator=True)
    url = f"/api/v1/organisations/{world.organisations['csp'].pk}/"

    def set_as(who, value):
        return world.api(who).patch(url, {"requires_second_factor": value})

    assert [set_as(who, True).status_code for who in ("csp", "other", "boss")] == [403, 404, 409]
    give_factor(boss)
    assert set_as("boss", True).json()["requires_second_factor"] is True
    assert set_as("pjm", False).json()["requires_second_factor"] is False
    world.browser("boss").post("/users/second-factor/", {"requires_second_factor": "on"})
    assert [entry.text.split()[-1] for entry in HistoryEntry.of(boss.organisation)] == [
        *("required.", "optional.", "required.")
    ]
    url = f"/api/v1/organisations/{world.organisations['edc'].pk}/"
    assert set_as("boss", True).status_code == 403
    assert world.api("boss").get(url).json()["requires_second_factor"] is None


@pytest.mark.parametrize("way", ["page", "api", "admin", "command"])
def test_a_lost_factor_is_reset_and_its_user_is_signed_out_and_told(world, way):
    user = world.users["csp"]
    colleague(world, "csp", "boss", is_administrator=True)
    give_factor(user)
    lost_phone = world.browser("csp")
    if way == "page":
        assert f"/users/{user.pk}/reset-second-factor/" in world.browser("boss").get("/users/").text
        world.browser("boss").post(f"/users/{user.pk}/reset-second-factor/")
    elif way == "api":
        answer = world.api("boss").post(f"/api/v1/users/{user.pk}/reset-second-factor/")
        assert answer.json()["has_second_factor"] is False
    elif way == "admin":
        action = {"action": "reset_second_factor", "_selected_action": user.pk}
        world.browser(world.promote("pjm")).post("/admin/core/user/", action)
    else:
        call_command("reset_second_factor", "csp", stdout=io.StringIO())
    assert (is_signed_in(lost_phone), is_signed_in(give_password("csp").client)) == (False, True)
    assert "reset your second factor" in Notice.objects.get(user=user).text
    assert HistoryEntry.of(user.organisation).get().text == "Reset the second factor of csp."


def test_nobody_else_resets_a_factor(world):
    boss = colleague(world, "csp", "boss", is_administrator=True)
    colleague(world, "rival", "other", is_administrator=True)
    colleague(world, "pjm", "auditor", is_read_only=True)
    give_factor(boss)
    url = f"/api/v1/users/{boss.pk}/reset-second-factor/"
    statuses = [world.api(who).post(url).status_code for who in ("csp", "boss", "other", "auditor")]
    assert (statuses, has_factor(boss)) == ([403, 403, 404, 403], True)


def test_one_click_signs_in_only_in_the_demo_and_still_asks_for_a_code(world):
    client = Client()
    assert client.post("/accounts/demo/", {"username": "csp"}).status_code == 404
    Installation.objects.update(is_demo=True)
    give_factor(world.users["csp"])
    assert client.post("/accounts/demo/", {"username": "csp", "next": "/jobs/"}).url == CODE_PAGE
    assert client.post(CODE_PAGE, {"code": code()}).url == "/jobs/"
    assert Client().post("/accounts/demo/", {"username": "edc"}).url == "/"


def test_a_user_without_a_factor_is_led_away_from_recovery_codes_and_cannot_make_any(world):
    client = world.browser("csp")
    for page in ("", "download/", "generate/"):
        assert client.get(f"/accounts/2fa/recovery-codes/{page}").url == "/account/"
    client.post("/accounts/2fa/recovery-codes/generate/")
    assert not world.users["csp"].authenticator_set.exists()
