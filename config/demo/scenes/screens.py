"""Show a bakery whose load rises before its events, for the screens to find."""

from compliance.models import Finding
from config.demo.director import Director, Scene
from registrations.models import Registration
from tariff.hours import hours_named

RAISED_KWH = 260


def _submit_after_a_busy_morning(demo: Director, registration: Registration, business_day: int) -> Scene:
    plant = demo.plants[registration.locations.get()]
    plant.cuts |= dict.fromkeys(hours_named("11-14", demo.day(business_day - 1)), -RAISED_KWH)
    yield from demo.submit(registration, (0.4, 0.45, 0.42, 0.38))


def load_raised_before_events(demo: Director) -> Scene:
    yield demo.at(-12)
    registration = demo.register(demo.location("Harvest Bakeries", "Harvest bread plant", 400))
    yield demo.at(-8)
    yield from _submit_after_a_busy_morning(demo, registration, -8)
    yield demo.at(-3)
    yield from _submit_after_a_busy_morning(demo, registration, -3)
    yield demo.end
    first = Finding.objects.filter(settlement__registration=registration).earliest("settlement__day")
    demo.act(
        "pjm", "dismiss", first, comment="The CSP showed us a one-off order that was baked that morning."
    )
