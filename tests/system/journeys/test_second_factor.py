from core.models import User
from tests.core.security.codes import code
from tests.world import PASSWORD


def set_up(person):
    person.sees("Scan this with an authenticator app")
    assert person.main.get_by_alt_text("A QR code").evaluate("image => image.decode().then(() => true)")
    key = person.main.get_by_label("Key", exact=True).input_value()
    person.fill({"Authenticator code": code(key)})
    person.press("Turn it on")
    person.sees("Your second factor is on.", "Recovery codes")
    person.follow("Done")
    return key


def test_an_administrator_requires_a_second_factor_and_resets_a_lost_one(committed_world, person):
    organisation = committed_world.organisations["csp"]
    User.objects.create_user("boss", "", PASSWORD, organisation=organisation, is_administrator=True)
    boss, colleague = person("boss"), person("csp")
    boss.page.goto("/account/")
    boss.follow("Set up a second factor")
    set_up(boss)
    boss.follow("Manage users")
    boss.follow("Second factor: optional")
    boss.fill({"Require a second factor": True})
    boss.press("Save")
    boss.sees("Made the second factor required.")

    colleague.page.goto("/registrations/")
    colleague.sees("Alpha Curtailment requires a second factor.")
    key = set_up(colleague)
    colleague.page.get_by_role("button", name="Sign out").click()
    colleague.fill({"Username": "csp", "Password": PASSWORD})
    colleague.press("Sign in")
    colleague.sees("Enter your code")
    colleague.fill({"Code": code(key, 30)})
    colleague.press("Sign in")
    colleague.sees("What needs you")

    boss.page.reload()
    boss.follow("Reset the second factor of csp")
    boss.press("Reset")
    boss.sees("csp is signed out")
    colleague.page.reload()
    colleague.sees("Sign in")
