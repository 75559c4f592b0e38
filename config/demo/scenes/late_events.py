"""Record an emergency afterwards, with a site metered only at its generator and one that PJM missed."""

from typing import Any

from config.demo import generated
from config.demo.director import Director, Scene, eastern
from core.files.uploads.services import receive_file
from markets.events.declaration.forms import PastEventForm
from tariff.hours import hours_of

ENERGY_ONLY: dict[str, Any] = {"program": "emergency", "option": "energy_only", "minimum_dispatch_price": 350}
# This is the generator's kWh by hour ending. The second hour is above the 500 kW that are approved.
OUTPUT = {16: 460, 17: 540}


def recorded_emergency(demo: Director) -> Scene:
    yield demo.at(-7)
    day = demo.day(-6)
    generator: dict[str, Any] = {"generator_kw": 800, "generator_has_permits": True}
    hall = demo.location("Raritan Data", "Raritan data hall", 500, meter_type="generator", **generator)
    called = demo.register(hall, until="submitted", **ENERGY_ONLY)
    demo.perform_acts()
    demo.act("pjm", "grant", called.approvals.get())
    demo.perform_acts()
    demo.act("edc", "approve", demo.act("pjm", "qualify", called))

    yield demo.at(-2)
    hours = {"notified_at": 14, "start": 15, "end": 17}
    times = {name: eastern(day, hour) for name, hour in hours.items()}
    scope = {"zones": [hall.zone], "registrations": [called], "note": "A local transmission emergency."}
    PastEventForm.submit(demo.by("pjm"), scope | times)
    output = generated.meter_file("raritan.csv", {hour: OUTPUT.get(hour.ending, 0) for hour in hours_of(day)})
    receive_file(demo.by("csp"), "generator", output, {"location": str(hall.pk)}, import_now=True)
    rink = demo.location("Raritan Ice", "Raritan ice rink", 150)
    demo.register(rink, first_day=demo.day(-7), **ENERGY_ONLY)
