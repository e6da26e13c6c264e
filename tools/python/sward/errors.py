"""The one error that users are meant to see."""


class InputError(ValueError):
    """A file or a request that cannot be served; the message names the cause."""
