from types import SimpleNamespace

from settlements.models import NetPurchase
from tests.access.table import EVERYONE, Expect, Subject, api

purchase = Subject(
    lambda: SimpleNamespace(
        pk=NetPurchase.objects.filter(buyer__users__username="lse").latest("id").public_id
    ),
    "lse pjm",
)

EXPECTED = {
    "net-purchase-list": Expect(EVERYONE),
    "net-purchase-add": Expect("pjm"),
    **api("net-purchases", purchase, create="pjm"),
}
