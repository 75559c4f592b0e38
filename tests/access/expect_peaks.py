from compliance.models.peaks import BonusPerformance, ShavingCall, ShavingEnrolment, WorkedWpl
from registrations.models import Location
from tests.access.table import CSPS, EDCS, EVERYONE, PARTIES, Expect, Subject, api

SELLERS, NOT_LSES = f"{CSPS} pjm", f"{CSPS} {EDCS} pjm"
mill = Subject(lambda: Location.objects.get(name="Ironbound rolling mill"), PARTIES)
adopted = Subject(lambda: WorkedWpl.objects.exclude(adopted_at=None).get(), "csp edc pjm")
waiting = Subject(lambda: WorkedWpl.objects.get(days_left_out=1), "csp pjm")
shaver = Subject(lambda: ShavingEnrolment.objects.last(), "csp pjm")
uncalled = Subject(lambda: ShavingEnrolment.objects.first(), "csp pjm")
call = Subject(lambda: ShavingCall.objects.first(), SELLERS)
bonus = Subject(lambda: BonusPerformance.objects.get(), "csp pjm")
NO_YEAR = {"delivery_year": "soon"}

EXPECTED = {
    "peak-day-list": Expect(EVERYONE),
    "peak-day-add": Expect("pjm"),
    "api-winter-peak-days-list": Expect(EVERYONE),
    "POST api-winter-peak-days-list": Expect("pjm", status=400),
    "wpl-list": Expect(NOT_LSES),
    "wpl-detail": Expect(EVERYONE, adopted),
    "wpl-work-out": Expect(SELLERS, mill),
    "wpl-work-out-all": Expect(SELLERS),
    "wpl-adopt-all": Expect(CSPS),
    **api("winter-peak-loads", adopted, create=SELLERS),
    "POST api-winter-peak-loads-adopt": Expect(CSPS, waiting),
    "POST api-winter-peak-loads-work-out-all": Expect(SELLERS, status=202),
    "POST api-winter-peak-loads-adopt-all": Expect(CSPS, status=400, body=NO_YEAR),
    "shaving-list": Expect(SELLERS),
    "shaving-add": Expect(SELLERS),
    "shaving-detail": Expect(EVERYONE, shaver),
    "shaving-edit": Expect(SELLERS, shaver),
    "shaving-withdraw": Expect(SELLERS, shaver),
    **api("peak-shaving-enrolments", shaver, create=SELLERS, edit=SELLERS),
    "api-peak-shaving-enrolments-hours": Expect(EVERYONE, shaver),
    "POST api-peak-shaving-enrolments-withdraw": Expect(SELLERS, uncalled, 204),
    "shaving-call-list": Expect(SELLERS),
    "shaving-call-add": Expect("pjm"),
    "shaving-call-cancel": Expect("pjm", call),
    **api("peak-shaving-calls", call, create="pjm"),
    "POST api-peak-shaving-calls-cancel": Expect("pjm", call, 204),
    "add-back-list": Expect(NOT_LSES),
    "api-add-backs-list": Expect(EVERYONE),
    "api-add-backs-download": Expect(EVERYONE),
    "bonus-list": Expect(SELLERS),
    "bonus-add": Expect("pjm"),
    "bonus-remove": Expect("pjm", bonus),
    **api("bonus-performance", bonus, create="pjm"),
    "POST api-bonus-performance-remove": Expect("pjm", bonus, 204),
}
