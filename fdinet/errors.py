"""The two kinds of failure that a user can meet."""


class InputError(ValueError):
    """A scenario, file or argument is wrong, and nothing was started."""


class RunError(RuntimeError):
    """A run could not start or go on."""
