"""List every way in which a shadow installation differs from the one that PJM runs.

In a shadow, one CSP runs the product alone and records what the other parties did, to check what PJM pays. No
other code asks which kind of installation it is in. It asks one of the questions below instead, through
`Actor.policy` or `Installation.policy` for the installation, and `User.access` for a person.
"""

from dataclasses import dataclass

SHADOW_MENU = "shadow"


@dataclass(frozen=True)
class Access:
    """This says what a user has beyond their organisation's role. The defaults add nothing."""

    # They also have these parties' permissions, and the history marks each such act as recorded.
    recorded_roles: tuple[str, ...] = ()
    # They see a model's rows in the first of these roles that its `visibility` names.
    sees_as: tuple[str, ...] = ()
    # They also get the menu's links for these audiences.
    menus: tuple[str, ...] = ()
    # They add utilities, upload PJM's figures, and see how those differ from ours.
    compares_with_pjm: bool = False
    # These sentences appear on the pages of cost allocation, closing a month and screens.
    allocation_note: str = ""
    closing_note: str = ""
    screening_note: str = ""

    @property
    def records_for_others(self) -> bool:
        """Say whether every party's buttons and work items are theirs."""
        return bool(self.recorded_roles)


ORDINARY = Access()


@dataclass(frozen=True)
class Policy:
    """A policy says how an installation behaves. The defaults are those of the one that PJM runs."""

    csp_access: Access = ORDINARY
    # Late acts are refused, cases have due dates, and silence takes effect by itself.
    heeds_deadlines: bool = True
    # Offers, telemetry and capabilities count for an event even if they were entered after it.
    accepts_backdated_inputs: bool = False
    # CSPs and EDCs learn of a dispatch from this installation, and CSPs acknowledge it here.
    announces_events: bool = True
    # Settlements are screened, and PJM's queue gets reviews to open.
    monitors_members: bool = True
    # PJM's queue gets months to close and costs to allocate.
    bills_members: bool = True
    # The activity reports are made for the public.
    publishes_reports: bool = True
    # EDCs and LSEs sign in, so they need users, and a name can reveal something to them.
    has_utility_users: bool = True
    # A list of Delivery Years reaches at least this far back.
    past_years_offered: int = 0
    # This sentence heads every page.
    banner: str = ""


LIVE = Policy()
SHADOW = Policy(
    csp_access=Access(
        recorded_roles=("pjm", "edc", "lse"),
        sees_as=("pjm", "csp", "edc", "lse"),
        menus=("pjm", SHADOW_MENU),
        compares_with_pjm=True,
        allocation_note="A shadow knows only your own payments, not the rest of the market's. "
        "Your bills and earnings need nothing from this page.",
        closing_note="This is your own reckoning of PJM's bill. Enter the older events first: "
        "once a month is closed, they appear as adjustments on a later one.",
        screening_note="A shadow installation screens nothing.",
    ),
    heeds_deadlines=False,
    accepts_backdated_inputs=True,
    announces_events=False,
    monitors_members=False,
    bills_members=False,
    publishes_reports=False,
    has_utility_users=False,
    past_years_offered=15,
    banner="This is a shadow settlement, for checking PJM's figures. "
    "Nothing here reaches PJM or an EDC, and no money moves.",
)
