"""Show what the CSP, the EDC and PJM do by spreadsheet."""

from config.demo.director import Director, Scene
from core.files.imports.services import import_at_once
from registrations.edc_checks.account_lists.comparison import compare, pending_for
from registrations.enrollment.forms import RegistrationForm
from registrations.locations.archive.services import remove
from registrations.models import Location, Registration

# Each store has its account, the CSP's loss factor, and the EDC's if its list gives one.
STORES = {
    "Fernhill north store": ("0071000101", "1.0475", "1.0475"),
    "Fernhill south store": ("0071000102", "1.0475", ""),
    "Fernhill depot": ("0071000103", "1.0475", "1.0392"),
    "Fernhill cold room": ("0071000104", "1.054", "1.045"),
}


def imported_portfolio(demo: Director) -> Scene:
    yield demo.at(-5)
    edc, lse = (demo.users[who].organisation for who in ("edc", "lse"))
    locations = ["Customer,Location name,Load it can reduce (kW),EDC,Account number,Zone,LSE,Loss factor"]
    registrations = ["Account number,Program,First day,Receives PJM's notices"]
    for name, (account, loss_factor, _) in STORES.items():
        locations.append(f"Fernhill Markets,{name},160,{edc},{account},PSEG,{lse},{loss_factor}")
        registrations.append(f"{account},Economic,{demo.day(20)},Yes")
    import_at_once(demo.by("csp"), "locations", "\n".join(locations))
    import_at_once(demo.by("csp"), "registrations", "\n".join(registrations), submit=True)
    cases = Registration.objects.filter(name__in=STORES)
    Registration.workflow.perform("qualify", cases, demo.by("pjm"))
    yield demo.at(-1, 15)
    listed = {account: f"PSEG,{loss_factor},," for account, _, loss_factor in STORES.values()}
    for comparison in compare(pending_for(demo.by("edc"))):
        for compared in comparison.accounts:
            number, *values = (pair.registered for pair in compared.pairs)
            listed.setdefault(number, ",".join([*values, "", ""][:4]))
    rows = ["Account,Zone,Loss factor,PLC,WPL", *(f"{number},{rest}" for number, rest in listed.items())]
    import_at_once(demo.by("edc"), "account-list", "\n".join(rows))
    demo.act("edc", "deny", cases.get(name="Fernhill cold room"), reason="incorrect_data", cite_list=True)


def recorded_history(demo: Director) -> Scene:
    yield demo.at(-70)
    csp, edc, lse = (demo.users[who].organisation for who in ("csp", "edc", "lse"))
    history = (
        "CSP,Customer,Location name,Reduction (kW),EDC,Account number,Zone,LSE,Loss factor,First day\n"
        f"{csp},Fernhill Markets,Fernhill mill store,210,{edc},0071000099,PSEG,{lse},1.0475,{demo.day(-200)}"
    )
    import_at_once(demo.by("pjm"), "approved-registrations", history.replace(",210,", ",120,"))
    # Importing the file again corrects the typo.
    import_at_once(demo.by("pjm"), "approved-registrations", history)
    days = (f"0071000099,{demo.day(day)}" for day in (-84, -78))
    import_at_once(demo.by("pjm"), "event-days", "\n".join(["Account number,Day", *days]))


def archived_location(demo: Director) -> Scene:
    yield demo.at(-4)
    edc = demo.users["edc"].organisation
    headings = "Customer,Location name,Load it can reduce (kW),EDC,Account number,Zone,Loss factor"
    import_at_once(
        demo.by("csp"),
        "locations",
        f"{headings}\nFernhill Markets,Fernhill old store,140,{edc},0071000098,PSEG,1.0475",
    )
    location = Location.objects.get(name="Fernhill old store")
    demo.act("csp", "withdraw", RegistrationForm.submit(demo.by("csp"), {"locations": [location]}))
    demo.perform_acts()
    remove(demo.by("csp"), location)
