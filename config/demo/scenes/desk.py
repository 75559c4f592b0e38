"""An invitation, API tokens, a prohibition case and pilots."""

from datetime import timedelta
from typing import Any

from django.core.files.base import ContentFile
from django.test import override_settings
from knox.models import AuthToken

from config.demo.director import Director, Scene, scene
from core.accounts.forms import InvitationForm
from core.models import Token
from core.security.tokens import issue_token
from registrations.models import Pilot, Product
from registrations.pilots.forms import PilotForm
from registrations.prohibitions.forms import ProhibitionReportForm
from tariff.calendars import delivery_year


@scene
def invited_colleague(demo: Director) -> Scene:
    yield demo.at(-1)
    # The address is made up, so no mail may leave.
    with override_settings(EMAIL_BACKEND="django.core.mail.backends.dummy.EmailBackend"):
        InvitationForm.submit(demo.by("csp"), {"email": "auditor@example.com", "is_read_only": True})


@scene
def api_tokens(demo: Director) -> Scene:
    """Nobody has their secrets. One is near enough to its expiry for its owner to be warned."""
    yield demo.at(-30)
    nightly, _ = issue_token(demo.by("csp"), "Nightly meter upload", expires=demo.end + timedelta(days=20))
    dashboard, _ = issue_token(demo.by("csp"), "Finance dashboard", read_only=True)
    for token in (nightly, dashboard):
        AuthToken.objects.filter(pk=token.pk).update(created=demo.now)
    Token.objects.filter(pk=nightly.pk).update(last_used=demo.at(-1, 2))
    Token.objects.filter(pk=dashboard.pk).update(last_used=demo.at(-2))


@scene
def prohibition_cases(demo: Director) -> Scene:
    """For the coming Delivery Year, whose 31 May is today at the earliest."""
    yield demo.at(-3)
    terms: dict[str, Any] = {
        "program": "emergency",
        "option": "capacity_only",
        "delivery_year": delivery_year(demo.today) + 1,
        "capacity_method": "fsl",
        "product": Product.objects.filter(is_offered=True).first(),
        "lead_minutes": 30,
    }
    registrations = [
        demo.register(
            demo.location("Harbor Foods", name, kw),
            plc_kw=3 * kw,
            wpl_kw=3 * kw,
            firm_level_kw=2 * kw,
            **terms,
        )
        for name, kw in [("Harbor pier freezers", 420), ("Harbor packing hall", 260)]
    ]
    yield demo.at(-2)
    evidence = demo.evidence("edc", "prohibits")
    cases = ProhibitionReportForm.submit(
        demo.by("edc"), {"registrations": registrations, "evidence": evidence}
    )
    yield demo.at(-1)
    demo.act(
        "csp",
        "show",
        next(case for case in cases if case.registration == registrations[1]),
        contract_on=evidence.effective_on - timedelta(days=200),
        cleared_on=evidence.effective_on - timedelta(days=80),
        document=ContentFile(b"Generated for the demo: a contract and an auction result.", "contract.txt"),
    )


@scene
def pilots(demo: Director) -> Scene:
    def propose(who: str, name: str, method: str, mw: int, first: int, last: int) -> Pilot:
        period = {"first_day": demo.day(first), "last_day": demo.day(last)}
        pilot: Pilot = PilotForm.submit(demo.by(who), {"name": name, "method": method, "mw": mw} | period)
        return pilot

    yield demo.at(-45)
    logged = "Each pump's logged run time, times its nameplate kW."
    demo.act("pjm", "approve", propose("csp", "Pool pump timers", logged, 12, -44, -5))
    sampled = "Interval meters on a random sample of 150 homes, scaled up to all that were switched."
    demo.act("pjm", "approve", propose("csp", "Air conditioner switches", sampled, 140, -40, 120))
    polled = "Each heater's own reported state every five minutes, times its element's kW."
    demo.act("pjm", "approve", propose("csp-rival", "Connected water heaters", polled, 215, -30, 60))
    yield demo.at(-2)
    reported = "Compressor run time from each thermostat, against a control group of similar shops."
    propose("csp", "Thermostats in small shops", reported, 90, 15, 200)
