"""The flags behind the advice in messages, which name none because the widget shows them too."""

_FLAGS = {
    "allow overwriting": "--overwrite",
    "pick on their sum": "--sum-frames",
    "set the pixel size": "--pixel-size",
    "choose one of them first": "--image",
    "include its sub-folders": "--recursive",
    "choose the files themselves": 'a quoted pattern such as "folder/*.mrc" will do',
    "give the diameter": "--diameter",
    "choose dark or bright": "--particles",
    "set the y flip": "--flip-y",
    "give the microscope's values": "--voltage, --spherical-aberration, --amplitude-contrast",
}


def with_flags(message: str) -> str:
    """Put its flag after each piece of advice.

    >>> with_flags("a.mrc has 5 frames: pick on their sum.")
    'a.mrc has 5 frames: pick on their sum (--sum-frames).'
    """
    for advice, flag in _FLAGS.items():
        if flag not in message:
            message = message.replace(advice, f"{advice} ({flag})")
    return message
