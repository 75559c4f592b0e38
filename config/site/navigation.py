"""Build the side bar and the top bar."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import SimpleLazyObject

from core.models import Installation, Notice, Role, User, WorkItem
from core.ops.health import deadlines_warning
from core.shadow.policy import SHADOW_MENU

CSP, EDC, LSE, PJM = Role.CSP, Role.EDC, Role.LSE, Role.PJM
VISITOR, STAFF = "visitor", "staff"
MEMBERS = (CSP, EDC, LSE, PJM)
EVERYONE = (*MEMBERS, VISITOR)
TOP_BAR = "top"

# Under each heading, a link has its label, its URL name, and who sees it.
MENU: dict[str, list[tuple[str, str, tuple[str, ...]]]] = {
    "": [
        ("Work queue", "home", MEMBERS),
        ("Notices", "notice-list", MEMBERS),
    ],
    "Portfolio": [
        ("Customers", "customer-list", (CSP, PJM)),
        ("Locations", "location-list", MEMBERS),
        ("Registrations", "registration-list", MEMBERS),
        ("Pilots", "pilot-list", (CSP, PJM)),
        ("Baselines", "certification-list", (CSP, PJM)),
        ("Special approvals", "approval-list", (PJM,)),
        ("Account check", "account-check", (EDC,)),
        ("Evidence", "evidence-list", (EDC, PJM)),
        ("Uploads", "upload-list", (CSP, EDC, PJM)),
        ("Meter differences", "difference-list", (EDC, PJM)),
        ("Add an EDC or LSE", "utility-add", (SHADOW_MENU,)),
        ("Data owed", "owed-list", (CSP,)),
    ],
    "Market": [
        ("Prices", "price-list", MEMBERS),
        ("Thresholds and rates", "rate-list", MEMBERS),
        ("Offers", "offer-list", (CSP, PJM)),
        ("Dispatches", "dispatch-list", MEMBERS),
        ("Events", "event-list", MEMBERS),
        ("Availability", "expected-reduction-list", (CSP, PJM)),
    ],
    "Capacity": [
        ("Capacity performance", "capacityresult-list", (CSP, PJM)),
        ("Exposure", "exposure", (CSP, PJM)),
        ("Capacity terms", "capacity-terms", (CSP, PJM)),
        ("Test requests", "capacitytestrequest-list", (CSP, PJM)),
        ("Winter peak loads", "wpl-list", (CSP, EDC, PJM)),
        ("Peak Shaving", "shaving-list", (CSP, PJM)),
        ("Add-backs", "add-back-list", (CSP, EDC, PJM)),
    ],
    "Money": [
        ("Settlements", "settlement-list", MEMBERS),
        ("Reviews", "review-list", MEMBERS),
        ("Screens", "finding-list", (PJM,)),
        ("Bills", "bill-list", MEMBERS),
        ("Differences from PJM", "shadow-list", (SHADOW_MENU,)),
        ("Earnings", "earning-list", (CSP,)),
        ("Ledger", "ledger", (CSP, LSE, PJM)),
        ("Rule changes", "preview-list", (PJM,)),
    ],
    "Public": [
        ("Emergency events", "public-event-list", (VISITOR,)),
        ("Activity report", "activity-report", EVERYONE),
        ("Net Benefits", "public-threshold-list", (VISITOR,)),
        ("Baseline methods", "baseline-method-list", (EDC, LSE, VISITOR)),
        ("Retail regulators", "regulator-list", EVERYONE),
    ],
    TOP_BAR: [
        ("Spreadsheets", "import-list", (CSP, EDC, PJM)),
        ("Jobs", "job-list", (CSP, EDC, PJM)),
        ("Admin", "admin:index", (STAFF,)),
        ("API reference", "api-docs", EVERYONE),
    ],
}


def page_frame(request: HttpRequest) -> dict[str, Any]:
    """Give every template the installation, the navigation, and any warning that deadlines are stalled."""
    installation, user = Installation.current(), getattr(request, "user", None)
    is_operator = isinstance(user, User) and PJM in user.roles
    return {
        "installation": installation,
        "deadlines_warning": deadlines_warning(installation, timezone.now()) if is_operator else "",
        "navigation": SimpleLazyObject(lambda: _navigation(request)),
    }


def _navigation(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    audiences: set[str] = {VISITOR}
    counts = {}
    if isinstance(user, User):
        audiences = {user.role, *user.access.menus, *([STAFF] if user.is_staff else [])}
        counts = {
            "home": WorkItem.visible_to(user).count(),
            "notice-list": Notice.visible_to(user).filter(read_at=None).count(),
        }
    sections = {}
    for heading, entries in MENU.items():
        links = [
            {
                "label": label,
                "url": (url := reverse(name)),
                "count": counts.get(name),
                "current": request.path == url or (url != "/" and request.path.startswith(url)),
            }
            for label, name, roles in entries
            if audiences.intersection(roles)
        ]
        if links:
            sections[heading] = links
    # One address can lie under another, and then only the nearer link is the current one.
    above = [link for links in sections.values() for link in links if link["current"]]
    for link in sorted(above, key=lambda link: len(str(link["url"])))[:-1]:
        link["current"] = False
    return {"top": sections.pop(TOP_BAR), "side": list(sections.items())}
