import pytest
from django.test import Client

from core.security.limits import client_address, count
from tests.core.security.codes import CODE_PAGE, code, give_factor, give_password

ME = "/api/v1/users/me/"


def test_an_address_gets_thirty_failures_a_minute_and_any_number_of_successes(world):
    assert {give_password("csp").status_code for _ in range(31)} == {302}
    assert [give_password(f"user{n}", "wrong").status_code for n in range(31)] == [200] * 30 + [429]
    assert give_password("csp", REMOTE_ADDR="192.0.2.1").status_code == 302


def test_a_period_begins_with_its_first_use_and_refused_attempts_do_not_lengthen_it(world):
    def guess_at(time):
        world.move_to(world.now.date(), time)
        return give_password("a name with spaces " * 13, "wrong").status_code

    times = ["09:04:59"] * 5 + ["09:05:01", "09:09:58", "09:10:00"]
    assert [guess_at(time) for time in times] == [200] * 5 + [429, 429, 200]


def test_codes_cannot_be_guessed_by_signing_in_again_and_again(world):
    give_factor(world.users["csp"])
    tries = ["wrong"] * 5 + [code()]
    statuses = [give_password("csp").client.post(CODE_PAGE, {"code": one}).status_code for one in tries]
    assert statuses == [200] * 5 + [429]


def test_a_stolen_session_cannot_guess_the_password(world):
    client = world.browser("csp")
    for url in ("/accounts/reauthenticate/", "/accounts/password/change/"):
        assert [client.post(url, {"password": "wrong"}).status_code for _ in range(6)] == [200] * 5 + [429]


def test_the_api_counts_a_users_tokens_together_and_says_when_to_come_back(world, settings):
    settings.RATE_LIMITS = settings.RATE_LIMITS | {"api": (3, 60)}
    answers = [world.api("csp").get(ME) for _ in range(3)]
    world.move_to(world.now.date(), "09:00:45")
    answers.append(world.browser("csp").get(ME))
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert answers[-1]["Retry-After"] == "15"
    assert world.api("edc").get(ME).status_code == 200
    assert [Client().get("/api/v1/regulators/").status_code for _ in range(4)] == [200, 200, 200, 429]
    world.move_to(world.now.date(), "09:01:01")
    assert world.api("csp").get(ME).status_code == 200


def test_bad_tokens_are_limited_and_a_good_one_from_the_same_address_passes(world):
    answers = [Client().get(ME, headers={"Authorization": f"Token {n}\0"}) for n in range(61)]
    assert [answer.status_code for answer in answers] == [401] * 60 + [429]
    assert (answers[-1]["Retry-After"], world.api("csp").get(ME).status_code) == ("60", 200)


def test_by_default_a_script_may_make_five_thousand_requests_at_once(clock):
    assert not any(count("api", "a script").wait for _ in range(5000))


@pytest.mark.parametrize(
    ("proxies", "forwarded", "expected"),
    [
        (0, "203.0.113.9", "192.0.2.1"),
        (1, "", "192.0.2.1"),
        (1, "198.51.100.7, 203.0.113.9", "203.0.113.9"),
        (2, "198.51.100.7, 203.0.113.9, 192.0.2.2", "203.0.113.9"),
        (3, "203.0.113.9:4711", "203.0.113.9"),
        (1, "[2001:db8::5:6]:4711", "2001:db8::"),
        (1, "::ffff:203.0.113.9", "203.0.113.9"),
        (1, "junk", "unknown"),
    ],
)
def test_the_client_is_whom_the_outermost_trusted_proxy_saw(rf, settings, proxies, forwarded, expected):
    settings.TRUSTED_PROXIES = proxies
    assert client_address(rf.get("/", REMOTE_ADDR="192.0.2.1", HTTP_X_FORWARDED_FOR=forwarded)) == expected
