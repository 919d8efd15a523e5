"""The ``percopick`` command: a module for each sub-command, imported only when it runs."""

import sys
from collections.abc import Sequence

from napari_percopick.cli.arguments import INTERRUPTED, UsageError, parse
from napari_percopick.cli.startup import import_command
from napari_percopick.cli.terminal import tolerate_any_encoding, warn
from napari_percopick.core.errors import PercopickError

_BATCHES = ("pick", "relion")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    tolerate_any_encoding()
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["--o"]:  # as RELION starts the executable of an External job
        arguments.insert(0, "relion")
    if arguments[:1] != ["relion"]:
        return _run(arguments)
    status = 1
    try:
        status = _run(arguments)
    except SystemExit:  # after --help
        status = 0
        raise
    finally:
        if status:
            import_command("relion", is_batch=True).mark_early_end(arguments, status)
    return status


def _run(arguments: Sequence[str]) -> int:
    command = None
    try:
        command, options = parse(arguments)
        return int(import_command(command, is_batch=command in _BATCHES).run(options))
    except PercopickError as error:
        warn(str(error))
        return 2 if isinstance(error, UsageError) else 1
    except OSError as error:  # such as a working directory that has been deleted
        warn(f"Cannot go on: {error}.")
        return 1
    except KeyboardInterrupt:
        resume = ": finished micrographs stay, and the same command goes on from there"
        warn(f"Interrupted{resume if command in _BATCHES else ''}.")
        return INTERRUPTED
