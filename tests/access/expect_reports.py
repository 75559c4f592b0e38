from tests.access.table import PUBLIC, Expect

EXPECTED = {
    "activity-report": Expect(PUBLIC),
    "yearly-summary": Expect(PUBLIC, arguments={"year": 2026}),
    "ferc-report": Expect("pjm"),
    "api-activity-list": Expect(PUBLIC),
    "api-yearly-summaries-list": Expect(PUBLIC),
    "api-ferc-report-list": Expect("pjm"),
    "POST api-ferc-report-refresh": Expect("pjm", status=202),
}
