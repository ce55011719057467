"""The faults that Evenride explains in a sentence."""

from pathlib import Path


class EvenrideError(Exception):
    """A fault with a message fit for users. `details` is shown only on request."""

    def __init__(self, message: str, *, details: str = "") -> None:
        super().__init__(message)
        self.details = details


class InputError(EvenrideError):
    """The user can mend this: a file, a parameter or the state of the project. Exit status 2."""

    def __init__(self, cause: str, *, file: str | Path | None = None, row: int | None = None) -> None:
        place = "" if file is None else f"{file}: " if row is None else f"{file}, row {row}: "
        super().__init__(place + cause)


class Cancelled(EvenrideError):
    """The user stopped the work before it had anything to show."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)


def describe_os_error(error: OSError) -> str:
    return error.strerror or str(error)
