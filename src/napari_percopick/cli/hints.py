"""The flags behind the advice in messages, which name none because the widget shows them too."""

from napari_percopick.core.errors import Advice

_NOT_FLAGS = {"inputs": 'a quoted pattern such as "folder/*.mrc" will do'}


def with_flags(message: str) -> str:
    """Put its flags after each piece of `Advice`.

    >>> with_flags("a.mrc has 5 frames: " + Advice("pick on their sum", "sum_frames") + ".")
    'a.mrc has 5 frames: pick on their sum (--sum-frames).'
    """
    for end, options in reversed(message.marks) if isinstance(message, Advice) else ():
        flags = ", ".join(_NOT_FLAGS.get(name, "--" + name.replace("_", "-")) for name in options)
        message = f"{message[:end]} ({flags}){message[end:]}"
    return message
