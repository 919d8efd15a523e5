"""The one exception that users are meant to see, and text that knows which options it advises."""

from typing import Self


class PercopickError(ValueError):
    """Bad input. The message is one sentence that names the file or setting and the cause."""


class SettingsWarning(UserWarning):
    """A script's settings are not read as its author is likely to think."""


class Advice(str):
    """Words that advise setting some options, which the command line follows with their flags.

    Joining with ``+`` keeps that knowledge, and an f-string loses it.

    Attributes
    ----------
    marks : tuple of (int, tuple of str)
        Where each piece of advice ends, and the names of its options.

    Examples
    --------
    >>> ("No size: " + Advice("give one", "diameter") + ".").marks
    ((17, ('diameter',)),)
    """

    marks: tuple[tuple[int, tuple[str, ...]], ...]

    def __new__(cls, words: str, *options: str) -> Self:
        advice = super().__new__(cls, words)
        advice.marks = ((len(words), options),) if options else ()
        return advice

    def __str__(self) -> str:
        return self  # so that the text of an error keeps its marks

    def __add__(self, other: str) -> "Advice":
        return _joined(self, other)

    def __radd__(self, other: str) -> "Advice":
        return _joined(other, self)


def as_clause(sentence: str) -> str:
    """Begin a sentence in lower case, to follow a colon."""
    clause = Advice(sentence[:1].lower() + sentence[1:])
    clause.marks = getattr(sentence, "marks", ())
    return clause


def _joined(first: str, second: str) -> Advice:
    advice = Advice("".join([first, second]))
    later = ((len(first) + end, options) for end, options in getattr(second, "marks", ()))
    advice.marks = (*getattr(first, "marks", ()), *later)
    return advice
