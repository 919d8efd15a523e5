"""The formats of an output folder: those that a run asks for, and those that are there already."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from napari_percopick.batch.file_names import SETTINGS
from napari_percopick.core.errors import PercopickError
from napari_percopick.io.atomic import write_atomically
from napari_percopick.io.coordinates import Exporter, ExportOptions, Picked, Source
from napari_percopick.io.coordinates.formats import LABELS, OUTPUTS
from napari_percopick.io.output import STATE_FOLDER, ForeignFileError, OutputFolder
from napari_percopick.io.project_file import read_stored


class _SparingFolder(OutputFolder):
    """Leaves a file that the user has changed, and notes it in `spared`."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.spared: list[str] = []

    def write(self, relative: str | Path, data: bytes | Iterable[bytes]) -> None:
        try:
            super().write(relative, data)
        except ForeignFileError:
            self.spared.append(str(relative))


class Formats:
    """Keeps every format up to date, each with the options with which it was last asked for.

    Only what the run asks for can be in its way. Any other file that was edited is left as it is.
    """

    def __init__(
        self, folder: OutputFolder, asked: ExportOptions, sources: Sequence[Source]
    ) -> None:
        self._folder, self._sparing = folder, _SparingFolder(folder.folder)
        self._asked = Exporter(folder, asked)
        self._path = folder.folder / STATE_FOLDER / "formats"
        self._saved: dict[str, ExportOptions] = {}
        self._before = self._recall(asked)
        self._all: dict[str, Exporter] = {}
        for name in OUTPUTS:
            options = asked if name in asked.formats else self._before[name]
            exporter = Exporter(self._sparing, replace(options, formats=(name,)))
            files = (file for source in sources for file in exporter.files(source))
            if any(map(folder.owns, exporter.shared_files())) or any(map(folder.owns, files)):
                self._all[name] = exporter
            elif name in asked.formats:
                self._all[name], self._before[name] = exporter, exporter.options
        self._others = [e for name, e in self._all.items() if name not in asked.formats]

    @property
    def spared(self) -> list[str]:
        """The edited files that were not brought up to date."""
        return self._sparing.spared

    @property
    def has_labels(self) -> bool:
        """Whether label images are among them."""
        return LABELS in self._all

    @property
    def relion_flip_y(self) -> bool | None:
        """The user's choice for the folder's RELION files, with which the classes must agree."""
        return self._all.get("relion", self._asked).options.flip_y

    def files(self, source: Source) -> tuple[str, ...]:
        """List a micrograph's own files, within the folder."""
        return tuple(file for exporter in self._all.values() for file in exporter.files(source))

    def claims(self, source: Source) -> list[str]:
        """List a micrograph's files and its names in the tables, which no other may share."""
        return [*self.files(source), source.name, *([source.key] if "topaz" in self._all else [])]

    def check(self, sources: Sequence[Source]) -> None:
        """Raise if the files that were asked for would replace any that are not ours."""
        self._asked.check(sources)

    def remember(self, *, finished: bool) -> None:
        """Note the options of the files that are there, which are the new ones only at the end."""
        options = {n: e.options if finished else self._before[n] for n, e in self._all.items()}
        if options != self._saved:
            plain = {name: asdict(each) for name, each in options.items()}
            write_atomically(self._path, json.dumps(plain).encode())
            self._saved = options

    def write(self, picked: Picked) -> None:
        """Write the files of a micrograph of this run."""
        for exporter in self._asked, *self._others:
            exporter.write(picked)

    def stale(self, source: Source) -> list[Exporter]:
        """Give the exporters whose file of an earlier micrograph is missing or has old options."""

        def is_stale(name: str, exporter: Exporter) -> bool:
            before, now = self._before[name], exporter.options
            changed = (before.box_size, before.flip_y) != (now.box_size, now.flip_y)
            paths = (self._folder.folder / file for file in exporter.files(source))
            return any(changed or not path.exists() for path in paths)

        return [exporter for name, exporter in self._all.items() if is_stale(name, exporter)]

    def finish(
        self,
        all_picked: Callable[[], Iterable[Picked]],
        micrographs_star: Path | None,
        *,
        lists_all: bool,
    ) -> None:
        """Write each format's tables."""
        for exporter in self._asked, *self._others:
            exporter.finish(all_picked, micrographs_star, lists_all=lists_all)
        self.remember(finished=True)

    def _recall(self, asked: ExportOptions) -> dict[str, ExportOptions]:
        last = asked
        for name in SETTINGS:  # in a folder of 0.1 or 0.2, every format has the last run's options
            with suppress(PercopickError):
                last = read_stored(self._folder.folder / name).export
        with suppress(OSError, ValueError, TypeError, AttributeError):
            self._saved = {
                name: ExportOptions(**plain | {"formats": (name,)})
                for name, plain in json.loads(self._path.read_bytes()).items()
            }
        return {name: replace(last, formats=(name,)) for name in OUTPUTS} | self._saved
