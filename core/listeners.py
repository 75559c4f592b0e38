"""How a lower app tells higher ones of a change, without importing them."""

from collections.abc import Callable
from typing import Generic, ParamSpec

P = ParamSpec("P")


class Listeners(list[Callable[P, object]], Generic[P]):
    def tell(self, *args: P.args, **kwargs: P.kwargs) -> None:
        """Each in the order of registering, inside the caller's transaction."""
        for listener in self:
            listener(*args, **kwargs)
