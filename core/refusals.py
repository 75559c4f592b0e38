"""Define the ways in which a service says no. Pages, the API and commands each show them their own way."""


class Refusal(Exception):
    """A service declines to act. The message is written for the user."""

    status = 400


class NotFound(Refusal):
    status = 404

    def __init__(self, message: str = "There is nothing here, or it is not yours to see.") -> None:
        super().__init__(message)


class FileLost(NotFound):
    """A file's row is in the database, but the storage lacks the file."""

    def __init__(self) -> None:
        super().__init__(
            "The server cannot find this file in its storage. Tell whoever runs this installation."
        )


class Forbidden(Refusal):
    status = 403


class Conflict(Refusal):
    """The record is in the wrong state, its version is stale, or its deadline has passed."""

    status = 409
    # The record whose page refused. Back leads to such a page once its act is done.
    subject: object = None


class NotStored(Conflict):
    """The disk is full, or the storage is out of reach."""

    status = 507

    def __init__(self) -> None:
        super().__init__(
            "The server could not store the file: its storage is full or out of reach. Nothing was saved. "
            "Send it again later, and tell whoever runs this installation."
        )


class StorageUnavailable(Conflict):
    """The storage does not answer, or refuses the server. A job that meets this is tried again."""

    status = 503

    def __init__(self) -> None:
        super().__init__(
            "The storage for uploaded files is out of reach or refuses this server, so this was not done. "
            "Try again once it is back; the server's log has the cause."
        )


class CacheUnavailable(Refusal):
    """No cache works, so nothing can count attempts or remember a used code."""

    status = 503

    def __init__(self) -> None:
        super().__init__(
            "The server cannot count attempts just now, so it takes no sign-ins and no API requests. "
            "Try again later, and tell whoever runs this installation."
        )


class TooMany(Refusal):
    status = 429

    def __init__(
        self, message: str = "There were too many attempts. Wait a few minutes, then try again."
    ) -> None:
        super().__init__(message)


class Invalid(Refusal):
    """The input is bad. `errors` maps a field's name, or "" for the input as a whole, to its messages."""

    def __init__(self, message: str = "", field: str = "", *, errors: dict[str, list[str]] | None = None):
        self.errors = errors or {field: [message]}
        super().__init__(" ".join(text for texts in self.errors.values() for text in texts))
