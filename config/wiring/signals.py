"""Say what follows each thing that happens. Receivers run as listed, in the sender's transaction."""


def connect() -> None:
    pass
