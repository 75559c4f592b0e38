"""List the demo's organisations and users, all of which are made up."""

from dataclasses import dataclass

from core.models import Role


@dataclass(frozen=True)
class Member:
    role: Role
    organisation: str
    name: str
    story: str
    distributed_mwh: int | None = None
    zones: tuple[str, ...] = ()


# These CSPs have no users. The public report needs them, as it shows no figure of fewer than three CSPs.
OTHER_CSPS = ("Keelson Load Services", "Larchmont Grid Partners", "Tidewater Demand", "Wrenfield Energy")
# This LSE has no users either. It shares the market's costs, and an aggregation, with the demo's LSE.
OTHER_LSE = "Tri-County Power Supply"

USERS = {
    "csp": Member(
        Role.CSP,
        "Brightfield Demand Partners",
        "CSP desk",
        "A CSP. Registers customers, and submits settlements.",
    ),
    "edc": Member(
        Role.EDC,
        "Garden Valley Electric",
        "EDC reviewer",
        "A large EDC. Reviews within ten business days; its silence accepts.",
        41_000_000,
        ("PSEG", "JCPL", "AECO"),
    ),
    "pjm": Member(
        Role.PJM, "PJM", "PJM desk", "Qualifies registrations, loads prices, and decides disputes."
    ),
    "csp-rival": Member(
        Role.CSP, "Northgate Flex", "CSP desk", "A competing CSP, which sees nothing of the first one's."
    ),
    "edc-small": Member(
        Role.EDC,
        "Millbrook Municipal Light",
        "EDC reviewer",
        "A small EDC. Must cite its regulator to approve; its silence rejects.",
        310_000,
        ("PPL",),
    ),
    "lse": Member(
        Role.LSE,
        "Harborline Energy Supply",
        "LSE analyst",
        "A supplier. May dispute its own load's settlements.",
    ),
}
