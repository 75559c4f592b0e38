import io

import pytest
from django.core.management import CommandError, call_command

from core.models import User


def test_the_demo_refuses_a_database_that_is_in_use(world):
    with pytest.raises(CommandError, match="empty database"):
        call_command("demo")


def test_a_token_from_the_command_opens_the_api_until_its_user_is_removed(world, client):
    printed = io.StringIO()
    call_command("token", "edc", stdout=printed)
    headers = {"Authorization": f"Token {printed.getvalue().strip()}"}
    assert client.get("/api/v1/users/me/", headers=headers).json()["username"] == "edc"
    User.objects.filter(username="edc").update(is_active=False)
    assert client.get("/api/v1/users/me/", headers=headers).status_code == 401


def test_run_deadlines_applies_what_has_passed(world):
    case, printed = world.registration("edc_review"), io.StringIO()
    world.move_to("2026-06-16")
    call_command("run_deadlines", stdout=printed)
    case.refresh_from_db()
    assert (case.status, printed.getvalue()) == ("confirmed", "Applied 1 passed deadline.\n")
