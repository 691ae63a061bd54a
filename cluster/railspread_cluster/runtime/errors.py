"""What can go wrong with a cluster, in one line each."""

from railspread.errors import InputError


class ClusterError(InputError):
    """Ray cannot be started or reached, or cannot run railspread. The message says what to do."""


def one_line(error: BaseException) -> str:
    """The cause of an error, also of one that Ray has wrapped in a remote traceback."""
    cause = getattr(error, "cause", None)
    error = cause if isinstance(cause, BaseException) else error
    lines = str(error).strip().splitlines() or [""]
    text = lines[-1] if any(line.startswith("Traceback") for line in lines) else lines[0]
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"
