from registrations.models import Customer, Evidence, Location, Product, Registration, RegistrationChange
from tests.access.table import CSPS, EDCS, EVERYONE, PARTIES, Expect, Subject, api, api_acts

customer = Subject(lambda: Customer.objects.get(name="Polar Cold Storage"), "csp pjm")
location = Subject(lambda: Location.objects.get(name="Polar freezer warehouse"), PARTIES)
unregistered = Subject(lambda: Location.objects.get(name="Summit garage"), "csp pjm")
draft = Subject(lambda: Registration.objects.get(name="Summit annex"), "csp pjm")
in_review = Subject(lambda: Registration.objects.get(name="Keystone extrusion plant"), PARTIES)
evidence = Subject(lambda: Evidence.objects.get(registrations__name="Golden Crust bakery"), "csp edc pjm")
confirmed = Subject(
    lambda: Registration.objects.get(name="Atlas data hall", status="confirmed"), "csp edc pjm"
)
change = Subject(lambda: RegistrationChange.objects.filter(status="edc_review").first(), "csp edc pjm")
product = Subject(lambda: Product.objects.get(name="Annual"), EVERYONE)

EXPECTED = {
    "customer-list": Expect(f"{CSPS} pjm"),
    "customer-add": Expect(CSPS),
    "customer-detail": Expect(EVERYONE, customer),
    "customer-edit": Expect(CSPS, customer),
    "customer-remove": Expect(CSPS, customer),
    "customer-restore": Expect(CSPS, customer),
    "location-remove": Expect(CSPS, location),
    "location-restore": Expect(CSPS, location),
    "DELETE api-customers-detail": Expect(CSPS, customer, 409),
    "DELETE api-locations-detail": Expect(CSPS, location, 409),
    "POST api-customers-restore": Expect(CSPS, customer, 409),
    "POST api-locations-restore": Expect(CSPS, location, 409),
    "api-customers-history": Expect(EVERYONE, customer),
    "api-locations-history": Expect(EVERYONE, location),
    "location-list": Expect(EVERYONE),
    "location-add": Expect(CSPS),
    "location-detail": Expect(EVERYONE, location),
    "location-edit": Expect(CSPS, unregistered),
    "registration-list": Expect(EVERYONE),
    "registration-add": Expect(CSPS),
    "registration-detail": Expect(EVERYONE, in_review),
    "registration-edit": Expect(CSPS, draft),
    "registration-act": Expect(EDCS, in_review, arguments={"act": "approve"}),
    "registration-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "approve"}),
    "registration-correct": Expect("pjm", confirmed),
    "POST api-registrations-correct": Expect("pjm", confirmed, status=400),
    "registration-renew": Expect(CSPS),
    "registrationchange-list": Expect(f"{CSPS} {EDCS} pjm"),
    "registrationchange-add": Expect(CSPS, confirmed),
    "registrationchange-detail": Expect(EVERYONE, change),
    "registrationchange-act": Expect(EDCS, change, arguments={"act": "approve"}),
    "registrationchange-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "approve"}),
    "product-list": Expect(EVERYONE),
    "product-add": Expect("pjm"),
    "product-edit": Expect("pjm", product),
    "winter-factor-add": Expect("pjm"),
    "api-winter-factors-list": Expect(EVERYONE),
    "POST api-winter-factors-list": Expect("pjm", status=400),
    "POST api-registrations-renew": Expect(CSPS, status=400, body={"delivery_year": 2090}),
    **api("products", product, create="pjm", edit="pjm"),
    **api("registration-changes", change, create=CSPS),
    **api_acts(
        "registration-changes",
        change,
        qualify="pjm",
        reject="pjm",
        approve=EDCS,
        deny=EDCS,
        dispute=CSPS,
        allow="pjm",
        uphold="pjm",
        withdraw=CSPS,
    ),
    "evidence-list": Expect(f"{CSPS} {EDCS} pjm"),
    "evidence-add": Expect(EDCS),
    "evidence-download": Expect(EVERYONE, evidence),
    **api("customers", customer, create=CSPS, edit=CSPS),
    **api("locations", location, create=CSPS, edit=CSPS),
    **api("evidence", evidence, create=EDCS),
    "api-evidence-file": Expect(EVERYONE, evidence),
    **api("registrations", draft, create=CSPS, edit=CSPS),
    "api-registrations-checks": Expect(f"{CSPS} pjm", in_review),
    **api_acts(
        "registrations",
        in_review,
        submit=CSPS,
        qualify="pjm",
        reject="pjm",
        approve=EDCS,
        deny=EDCS,
        reopen=CSPS,
        dispute=f"{CSPS} lse",
        award="pjm",
        terminate=f"{CSPS} pjm",
        restore=f"{CSPS} pjm",
        report_mistake=CSPS,
        close_report="pjm",
        allow="pjm",
        uphold="pjm",
        withdraw=CSPS,
    ),
}
