"""Show real-time settlements in every state."""

from config.demo.director import Director, Scene


def cold_storage(demo: Director) -> Scene:
    yield demo.at(-70)
    registration = demo.register(demo.location("Polar Cold Storage", "Polar freezer warehouse", 800))
    for business_day, confirmed_on in ((-60, -58), (-39, -36), (-24, -22), (-12, -8)):
        yield demo.at(business_day)
        case = yield from demo.submit(registration, offer_price=85 if business_day % 2 else 190)
        yield demo.at(confirmed_on)
        demo.act("edc", "confirm", case)
    yield from demo.submit(registration, (0.96, 1.02, 0.55, 0.98), offer_price=240)
    yield demo.at(-1)
    demo.correct_readings(case, registration.locations.get())  # Its revision is pending.
    demo.dispatch(registration, (0.9, 1.0, 1.03, 0.99, -0.12), first_hour=14)


def steel_works(demo: Director) -> Scene:
    yield demo.at(-70)
    registration = demo.register(demo.location("Ironbound Steel", "Ironbound rolling mill", 2400))
    yield demo.at(-60)
    demo.dispatch(registration, (0.1, 0.05))  # Nobody submits it.
    yield demo.at(-24)
    disallowed = yield from demo.submit(registration)
    yield demo.at(-12)
    denied = yield from demo.submit(registration)
    demo.act(
        "pjm", "disallow", disallowed, reason="variable_demand", comment="The mill was down for relining."
    )
    yield demo.at(-8)
    # This denial changes the next day's baseline, which must not move once that day is in dispute.
    demo.act(
        "edc", "deny", denied, reason="meter_data", comment="HE16 differs from our billing meter by 212 kWh."
    )
    disputed = yield from demo.submit(registration)
    yield demo.at(-5)
    demo.act(
        "edc", "deny", disputed, reason="outage_or_holiday", comment="The mill stops for upkeep on that day."
    )
    yield demo.at(-3)
    demo.act("csp", "dispute", disputed, reason="outage_or_holiday", comment="Upkeep ended the week before.")
    yield demo.at(-1)
    demo.dispatch(registration, upload=False)


def grocery_aggregation(demo: Director) -> Scene:
    yield demo.at(-30)
    stores = [demo.location("Orchard Markets", f"Orchard store {n}", kw) for n, kw in ((1, 60), (2, 45))]
    stores.append(demo.location("Orchard Markets", "Orchard store 3", 80, lse=demo.other_lse))
    registration = demo.register(*stores, name="Orchard Markets, three stores")
    yield demo.at(-12)
    demo.act("csp", "withdraw", (yield from demo.submit(registration)))
    yield demo.at(-3)
    yield from demo.submit(registration)


def gaps_at_the_small_edc(demo: Director) -> Scene:
    yield demo.at(-30)
    location = demo.location("Millbrook Water Authority", "Millbrook pumping station", 350, edc="edc-small")
    registration = demo.register(location)
    yield demo.at(-12)
    demo.upload(location, without=[demo.day(-13), demo.day(-14), demo.day(-15), demo.day(-17)])
    demo.plants[location].uploaded_to = demo.day(-13)
    gappy = yield from demo.submit(registration)
    yield demo.at(-3)
    demo.act("edc-small", "confirm", gappy)
    yield from demo.submit(registration)


def the_rival(demo: Director) -> Scene:
    yield demo.at(-45)
    location = demo.location("Cobalt Data Centers", "Cobalt hall B", 1100, who="csp-rival", zone="JCPL")
    registration = demo.register(location)
    yield demo.at(-24)
    yield from demo.submit(registration)  # Silence confirms it.
    yield demo.at(-1)
    demo.dispatch(registration)
