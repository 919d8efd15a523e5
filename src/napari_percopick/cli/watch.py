"""``percopick pick --watch``: go on picking while the microscope writes."""

import signal
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Event

from napari_percopick.batch import Outcome
from napari_percopick.batch.watch import watch
from napari_percopick.cli.classes import with_chosen_classes, without_templates
from napari_percopick.cli.terminal import ProgressLine, say, warn
from napari_percopick.io.images import is_image
from napari_percopick.io.inputs import Inputs, find_inputs
from napari_percopick.io.inputs.patterns import expand
from napari_percopick.io.project import Project

_MOST_FAILURES = 50
Batch = Callable[[Inputs, Project, Namespace, ProgressLine, Callable[[str], None], Event], Outcome]


def watch_and_tell(words: Sequence[Path], project: Project, options: Namespace, run: Batch) -> int:
    """Print a line for each batch. Ctrl-C is how it ends, so only a failure gives 1."""
    cancel, is_first = Event(), True
    said_before: set[str] = set()
    report: Path | None = None

    def find() -> Inputs:
        return without_templates(find_inputs(expand(words), recursive=options.recursive), options)

    def pick(inputs: Inputs) -> Outcome:
        nonlocal is_first, said_before, report
        said: set[str] = set()

        def tell(*sentences: str) -> None:
            """Say only what the last batch did not, since each goes through the whole folder."""
            for sentence in sentences:
                if sentence not in said_before:
                    line.interrupt(sentence)
            said.update(sentences)

        if is_first:
            project.settings = with_chosen_classes(project, inputs, options)
        with ProgressLine() as line:
            tell(*inputs.notes)
            outcome = run(inputs, project, options, line, tell, cancel)
            tell(*(failure.sentence for failure in outcome.failures[-_MOST_FAILURES:]))
            tell(*outcome.warnings)
        say(f"{time.strftime('%H:%M:%S')} {outcome.sentence}")
        if outcome.report and outcome.report != report:
            say(f"Report: {outcome.report}")
        is_first, said_before, report = False, said, outcome.report
        options.new_classes = False  # or every batch would make them again
        return outcome

    if all(is_image(word) and word.is_file() for word in words):
        warn('Only these files are watched: for new ones, name a folder or a "quoted*pattern".')
    with _stopping(cancel):
        warn("Watching for micrographs. Ctrl-C ends it.")
        last = watch(find, pick, options.out, on_notice=warn, cancel=cancel)
    say("Stopped watching." if last else "Stopped watching, with nothing picked.")
    return 1 if last and last.failures else 0


@contextmanager
def _stopping(cancel: Event) -> Iterator[None]:
    """Let Ctrl-C, or a queue's SIGTERM, set `cancel`. A second one stops the program at once."""
    earlier = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def restore() -> None:
        for number, handler in earlier.items():
            signal.signal(number, handler)

    def stop(*_: object) -> None:
        restore()
        cancel.set()

    for number in earlier:
        signal.signal(number, stop)
    try:
        yield
    finally:
        restore()
