"""A lone CSP's installation in a `World`."""

from core.models import Installation, User


def become_shadow(world):
    """The service would refuse, since the world has other parties."""
    Installation.objects.update(shadow_of=world.organisations["csp"])
    world.users["csp"] = User.objects.get(username="csp")
