from config.demo.director import FIRST_BUSINESS_DAY, Director, Scene, scene
from markets.prices.rates.forms import ThresholdForm
from tariff.calendars import next_month


@scene
def thresholds_and_prices(demo: Director) -> Scene:
    yield demo.at(FIRST_BUSINESS_DAY, 8)
    month = demo.day(FIRST_BUSINESS_DAY).replace(day=1)
    while month <= demo.today:
        values = {"month": month, "price": 27 + month.month * 37 % 9 * 0.75, "deviation_rate": "2.35"}
        ThresholdForm.submit(demo.by("pjm"), values)
        month = next_month(month)
    yield demo.lately
    demo.load_prices("da")
