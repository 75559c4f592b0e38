"""Signing in and resetting a password: by any name of the account, and in spite of strangers."""

import pytest
from django.test import Client

from core.models import User
from tests.core.security.codes import (
    CODE_PAGE,
    NEW_PASSWORD,
    RESET_PAGE,
    code,
    give_factor,
    give_password,
    is_signed_in,
    reset_by_link,
)
from tests.world import PASSWORD


def at(number):
    return Client(REMOTE_ADDR=f"192.0.2.{number}")


def guesses(count, client, name="csp"):
    return [give_password(name, "wrong", client).status_code for _ in range(count)]


def who_signs_in(name, password=PASSWORD):
    answer = give_password(name, password).client.get("/api/v1/users/me/")
    return answer.json().get("username")


def add_user(world, username, email, password=PASSWORD, **more):
    return User.objects.create_user(
        username, email, password, organisation=world.organisations["edc"], **more
    )


def known_browser(number):
    client = give_password("csp", client=at(number)).client
    client.post("/accounts/logout/")
    return client


def test_five_wrong_passwords_shut_out_their_sender_for_five_minutes_and_not_the_owner(world):
    for port, name in enumerate(["csp", "CSP", "Csp", "csp@example.com", "CSP@example.com"], 1):
        assert give_password(name, "wrong", at(1), HTTP_HOST=f"localhost:{port}").status_code == 200
    assert [give_password(name, client=at(1)).status_code for name in ("csp", "edc")] == [429, 302]
    assert guesses(1, owner := at(2)) == [200]
    assert is_signed_in(give_password("csp", client=owner).client)
    assert give_password("csp", client=at(1)).status_code == 429
    world.move_to(world.now.date(), "09:05:01")
    assert is_signed_in(give_password("csp", client=at(1)).client)


def test_who_is_shut_out_keeps_the_form_and_its_link_to_a_reset(world):
    guesses(5, at(1))
    answer = give_password("csp", client=at(1))
    assert answer.status_code == 429
    assert all(part in answer.text for part in ("too many wrong", 'value="csp"', f'href="{RESET_PAGE}"'))


@pytest.mark.parametrize("name", ["csp", "nobody"])
def test_after_twenty_guesses_from_anywhere_each_address_gets_one(world, name):
    assert [guesses(6, at(number), name) for number in range(4)] == [[200] * 5 + [429]] * 4
    assert [guesses(2, at(number), name) for number in range(4, 30)] == [[200, 429]] * 26
    assert [is_signed_in(give_password("csp", client=at(99)).client) for _ in range(2)] == [True, True]


def test_a_known_browser_gets_in_beside_the_stranger_and_has_its_own_five_attempts(world):
    owner, borrowed = known_browser(1), known_browser(1)
    give_factor(world.users["csp"])
    for name in ("csp", "a", "b", "c", "d", "e"):
        guesses(5, at(1), name)
    assert guesses(1, at(1), "edc") == [429]
    assert guesses(6, borrowed) == [200] * 5 + [429]
    give_password("csp", client=owner).client.post(CODE_PAGE, {"code": code()})
    assert is_signed_in(owner)


def test_a_browser_is_known_for_one_account_and_one_password(world, mailoutbox):
    former, owner = known_browser(1), at(1)
    guesses(5, at(1))
    guesses(5, at(1), "edc")
    assert give_password("edc", client=former).status_code == 429
    reset_by_link(owner, "csp@example.com", mailoutbox)
    assert [give_password("csp", NEW_PASSWORD, one).status_code for one in (former, owner)] == [429, 302]


def test_a_stranger_cannot_keep_a_signed_in_user_from_proving_their_password(world):
    guesses(5, Client())
    assert world.browser("csp").post("/accounts/reauthenticate/", {"password": PASSWORD}).status_code == 302


def test_reset_requests_are_limited_for_their_sender_and_link_to_our_own_address(world, mailoutbox, settings):
    def ask(client):
        return client.post(RESET_PAGE, {"email": "csp@example.com"}, HTTP_HOST="localhost:9").status_code

    assert [ask(at(1)) for _ in range(6)] == [302] * 5 + [429]
    assert (ask(at(2)), ask(known_browser(1))) == (302, 302)
    assert [f"{settings.BASE_URL}{RESET_PAGE}key/" in one.body for one in mailoutbox] == [True] * 7
    asked = [at(3).post(RESET_PAGE, {"email": f"{n}@example.com"}).status_code for n in range(31)]
    assert asked == [302] * 30 + [429]


@pytest.mark.parametrize("typed", ["Ann.Lee@example.com", "ann.lee@example.com", "ANN.LEE@EXAMPLE.COM"])
def test_an_address_in_any_letter_case_gets_its_reset_and_signs_in(world, mailoutbox, typed):
    add_user(world, "ann", "Ann.Lee@example.com")
    reset_by_link(Client(), typed, mailoutbox)
    assert [mail.to for mail in mailoutbox] == [["Ann.Lee@example.com"]]
    assert who_signs_in(typed, NEW_PASSWORD) == "ann"


def test_an_address_that_a_user_no_longer_has_opens_nothing(world, mailoutbox):
    Client().post(RESET_PAGE, {"email": "csp@example.com"})
    User.objects.filter(username="csp").update(email="moved@example.com")
    Client().post(RESET_PAGE, {"email": "csp@example.com"})
    assert len(mailoutbox) == 1
    assert (who_signs_in("csp@example.com"), who_signs_in("moved@example.com")) == (None, "csp")


def test_where_users_share_an_address_the_password_says_which(world, mailoutbox):
    add_user(world, "second", "CSP@example.com", NEW_PASSWORD)
    add_user(world, "removed", "csp@example.com", is_active=False)
    assert [who_signs_in("csp@example.com", one) for one in (PASSWORD, NEW_PASSWORD)] == ["csp", "second"]
    Client().post(RESET_PAGE, {"email": "csp@example.com"})
    assert [mail.body.split(", ")[1].split(".")[0] for mail in mailoutbox] == ["csp", "second"]
    add_user(world, "twin", "csp@example.com")
    answer = give_password("csp@example.com")
    assert ("user name: csp or twin" in answer.text, is_signed_in(answer.client)) == (True, False)


def test_a_user_name_that_is_anothers_address_shuts_neither_out(world):
    add_user(world, "csp@example.com", "", NEW_PASSWORD)
    add_user(world, "lse@example.com", "")
    assert who_signs_in("csp@example.com") == "csp"
    assert who_signs_in("csp@example.com", NEW_PASSWORD) == "csp@example.com"
    assert who_signs_in("lse@example.com") == "lse@example.com"
