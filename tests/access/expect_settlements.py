from markets.models import Dispatch, DispatchProposal, Offer, Portfolio
from settlements.models import LedgerEntry, Settlement, Suspension
from tests.access.table import CSPS, EDCS, EVERYONE, PARTIES, Expect, Subject, api, api_acts

POLAR = {"registration__name": "Polar freezer warehouse"}
dispatch = Subject(lambda: Dispatch.objects.filter(**POLAR, voided_at=None).first(), PARTIES)
draft = Subject(lambda: Settlement.objects.filter(**POLAR, status="draft").first(), "csp pjm")
in_review = Subject(lambda: Settlement.objects.filter(**POLAR, status="edc_review").first(), PARTIES)
entry = Subject(lambda: LedgerEntry.objects.filter(member__users__username="csp").first(), "csp pjm")
offer = Subject(lambda: Offer.objects.filter(market="real_time").first(), "csp pjm")
portfolio = Subject(lambda: Portfolio.objects.first(), "csp pjm")
proposal = Subject(lambda: DispatchProposal.objects.filter(status="proposed").first(), "pjm")
suspension = Subject(lambda: Suspension.objects.first(), "csp-rival pjm")
TRADERS = f"{CSPS} pjm"

EXPECTED = {
    "offer-list": Expect(TRADERS),
    "offer-add": Expect(CSPS),
    "offer-detail": Expect(TRADERS, offer),
    "offer-edit": Expect(CSPS, offer),
    "offer-act": Expect(CSPS, offer, arguments={"act": "withdraw"}),
    "offer-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "withdraw"}),
    **api("offers", offer, create=CSPS, edit=CSPS),
    **api_acts("offers", offer, withdraw=CSPS),
    "portfolio-list": Expect(TRADERS),
    "portfolio-add": Expect(CSPS),
    "portfolio-detail": Expect(TRADERS, portfolio),
    "portfolio-edit": Expect(CSPS, portfolio),
    **api("portfolios", portfolio, create=CSPS, edit=CSPS),
    "dispatchproposal-list": Expect("pjm"),
    "dispatchproposal-detail": Expect("pjm", proposal),
    "dispatchproposal-act": Expect("pjm", proposal, arguments={"act": "accept"}),
    "dispatchproposal-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "accept"}),
    **api("dispatch-proposals", proposal),
    **api_acts("dispatch-proposals", proposal, accept="pjm", decline="pjm"),
    "dispatch-void": Expect("pjm", dispatch),
    "dispatch-restore": Expect("pjm", dispatch),
    "POST api-dispatches-restore": Expect("pjm", dispatch, 409),
    "POST api-dispatches-void": Expect("pjm", dispatch, 400),
    "suspension-list": Expect(TRADERS),
    "suspension-add": Expect("pjm"),
    "suspension-detail": Expect(TRADERS, suspension),
    "suspension-act": Expect("pjm", suspension, 409, arguments={"act": "lift"}),
    "suspension-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "lift"}),
    **api("suspensions", suspension, create="pjm"),
    **api_acts("suspensions", suspension, refer="pjm", lift="pjm"),
    "api-suspensions-disallowances": Expect(EVERYONE),
    "rate-list": Expect(EVERYONE),
    "threshold-add": Expect("pjm"),
    "deviation-rate-add": Expect("pjm"),
    "dispatch-list": Expect(EVERYONE),
    "dispatch-add": Expect("pjm"),
    "dispatch-detail": Expect(EVERYONE, dispatch),
    "dispatch-edit": Expect("pjm", dispatch),
    "settlement-list": Expect(EVERYONE),
    "settlement-detail": Expect(EVERYONE, in_review),
    "settlement-act": Expect(CSPS, draft, arguments={"act": "submit"}),
    "settlement-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "confirm"}),
    "ledger": Expect(EVERYONE),
    "api-thresholds-list": Expect(EVERYONE),
    "POST api-thresholds-list": Expect("pjm", status=400),
    "api-deviation-rates-list": Expect(EVERYONE),
    "POST api-deviation-rates-list": Expect("pjm", status=400),
    **api("dispatches", dispatch, create="pjm", edit="pjm"),
    **api("ledger", entry),
    **api("settlements", in_review),
    "api-settlements-calculations": Expect(EVERYONE, in_review),
    **api_acts(
        "settlements",
        in_review,
        submit=CSPS,
        confirm=EDCS,
        deny=f"{EDCS} lse",
        object=EDCS,
        dispute=f"{CSPS} lse",
        allow="pjm",
        uphold="pjm",
        grant="pjm",
        refuse="pjm",
        disallow="pjm",
        withdraw=CSPS,
        forgo=TRADERS,
        restart=TRADERS,
        take_back="pjm",
        reconsider="pjm",
        reinstate="pjm",
    ),
}
