"""The errors that a caller can act on, and the wording of their messages."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, table or setting is wrong. The message is one line: the place, the cause, what to do."""


class InvalidResultError(RuntimeError):
    """The checker refused a timetable that the search produced. This is a defect in railspread."""


@contextmanager
def faults_in(place: object) -> Iterator[None]:
    """Puts the place before the message of an InputError."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(str(place)):
            error.args = (f"{place}: {error}",)
        raise


def quoted(value: object) -> str:
    """A user's value for a message: on one line, and not too long."""
    text = repr(value.as_py() if hasattr(value, "as_py") else value)  # settings must load without Arrow
    return text if len(text) <= 80 else f"{text[:76]}...{text[-1]}"
