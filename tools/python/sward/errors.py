"""The errors that users are meant to see."""


class InputError(ValueError):
    """A file or a request that cannot be served; the message names the cause."""


class RunError(RuntimeError):
    """A run that failed on its way; what it had finished is kept in its result."""
