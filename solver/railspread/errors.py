"""The errors that a caller can act on."""


class InputError(ValueError):
    """A file, table or setting is wrong. The message is one line: the place, the cause, what to do."""


class InvalidResultError(RuntimeError):
    """The checker refused a timetable that the search produced. This is a defect in railspread."""
