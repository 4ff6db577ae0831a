"""The one family of errors, and the warning that carries notes."""


class SplinexportError(Exception):
    """The base of every error that splinexport raises."""


class InputError(SplinexportError, ValueError):
    """Input that cannot be used. The message says where, what was found, and what to do."""


class OutputError(SplinexportError, OSError):
    """A file could not be written. A file already at that path is unchanged."""


class DependencyError(SplinexportError, ImportError):
    """A library that this job needs cannot be loaded. The message gives the command that mends it."""


class SplinexportWarning(UserWarning):
    """Something was assumed, dropped or left out on the user's behalf."""
