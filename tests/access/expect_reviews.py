from compliance.models import Referral, Review, ReviewDocument
from core.models import Organisation
from tests.access.table import CSPS, EDCS, EVERYONE, Expect, Subject, api, api_acts

review = Subject(lambda: Review.objects.get(status="awaiting_evidence"), "csp pjm")
of_the_edc = Subject(lambda: Review.objects.get(organisation__users__username="edc"), "edc pjm")
document = Subject(lambda: ReviewDocument.objects.first(), "csp pjm")
referral = Subject(lambda: Referral.objects.get(organisation__users__username="edc"), "edc pjm")
csp = Subject(lambda: Organisation.objects.get(users__username="csp"), "csp pjm")

EXPECTED = {
    "review-list": Expect(EVERYONE),
    "review-open-participant": Expect("pjm"),
    "review-open-registration": Expect("pjm"),
    "review-rates": Expect(EVERYONE, csp),
    "review-detail": Expect(EVERYONE, review),
    "review-cases": Expect(EVERYONE, of_the_edc),
    "review-act": Expect("pjm", review, arguments={"act": "clear"}),
    "review-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "clear"}),
    "review-document": Expect(EVERYONE, document),
    "referral-list": Expect(EVERYONE),
    "referral-evidence": Expect("pjm", referral),
    **api("reviews", review, create="pjm"),
    **api_acts(
        "reviews",
        review,
        give_evidence=f"{CSPS} {EDCS} lse",
        clear="pjm",
        terminate="pjm",
        close="pjm",
        refer="pjm",
        add_note="pjm",
    ),
    "api-reviews-cases": Expect(EVERYONE, of_the_edc),
    "api-reviews-settlements": Expect(EVERYONE, review),
    "api-reviews-rates": Expect(EVERYONE),
    "api-reviews-rate-cases": Expect(EVERYONE, csp),
    "api-reviews-flags": Expect(EVERYONE),
    **api("review-documents", document),
    "api-review-documents-file": Expect(EVERYONE, document),
    **api("referrals", referral),
    "api-referrals-evidence": Expect("pjm", referral),
}
