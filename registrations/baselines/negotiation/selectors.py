"""List the baseline methods that PJM publishes, with how often each was established."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from registrations.baselines.restrictions import PROPOSABLE
from registrations.models import BaselineChoice, CblProposal
from tariff.baselines import CHOOSABLE, STANDARD, Method, Needs
from tariff.disclosure.rule import Contributor, DisclosureRule, Part
from tariff.parameters import Parameters

NEEDS = {
    Needs.GENERATOR: "Needs the generator's hourly output.",
    Needs.SAMPLE: "Only for residential direct load control without hourly meters.",
    Needs.MANUAL: "Needs hourly values from the CSP.",
}


def published_methods(parameters: Parameters) -> list[dict[str, Any]]:
    """List each method with the number of registrations for which it was established (3.3A.2.01(e)).

    The number is withheld where it could identify a CSP.
    """
    members = ("registration__csp", "registration__edc")
    choices = BaselineChoice.objects.order_by("id").values_list("registration", "pk", "method", *members)
    holding = {registration: rest for registration, *rest in choices}
    # The standard CBL also comes back by itself, when an approval is revoked.
    outcomes = set(CblProposal.objects.filter(choice__method=STANDARD).values_list("choice", flat=True))
    users: dict[str, list[Part]] = defaultdict(list)
    for registration, (pk, name, csp, edc) in holding.items():
        if name != STANDARD or pk in outcomes:
            users[name].append((Contributor(str(registration), str(csp), str(edc)), (1,)))
    rule = DisclosureRule(parameters, {})
    return [
        {
            "method": method,
            "conditions": " ".join(_conditions(method)),
            "is_established": bool(users[name]),
            "established": len(users[name])
            if not users[name] or rule.allows(frozenset(users[name]))
            else None,
        }
        for name, method in CHOOSABLE.items()
    ]


def _conditions(method: Method) -> Iterator[str]:
    if method.name not in PROPOSABLE:
        yield "Only for emergency energy."
    if method.needs in NEEDS:
        yield NEEDS[method.needs]
    if method.needs_attestation:
        yield "The CSP attests that no load is shifted into the hours around an event."
    if method.needs_approval:
        yield "Needs PJM's special approval."
