"""The one exception that users are meant to see."""


class PercopickError(ValueError):
    """Bad input. The message is one sentence that names the file or setting and the cause."""
