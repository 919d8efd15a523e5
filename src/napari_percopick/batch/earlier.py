"""What becomes of the picks of micrographs that are in the folder, but not among a run's inputs.

They stay, unless they are replaced or rejected, or the user allows overwriting.
"""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from napari_percopick.batch.folder_formats import Formats
from napari_percopick.batch.job import Job, package_version
from napari_percopick.batch.record import Origin
from napari_percopick.batch.store import Store, entry_of
from napari_percopick.core.model import Model
from napari_percopick.io.images import image_stem
from napari_percopick.io.inputs import folded
from napari_percopick.io.inputs.exposures import exposure_of
from napari_percopick.io.inputs.names import first_and_count, refuse_clashes
from napari_percopick.io.output import ALLOW_OVERWRITING, ForeignFileError, OutputFolder
from napari_percopick.io.project import Project


class EarlierPicksError(ForeignFileError):
    """The folder has picks of a micrograph that is not in this run, and they cannot stay."""

    def __str__(self) -> str:
        return (
            f"{self.path} holds earlier picks of another micrograph, which this run would replace "
            "or mix with other settings: choose another folder, or "
            + ALLOW_OVERWRITING
            + " to remove such picks."
        )


class Earlier:
    """Call `check` first, `give_way` as each micrograph is picked, and `finish` at the end."""

    def __init__(
        self, store: Store, inputs: Mapping[str, Job], project: Project, left_out: Sequence[Path]
    ) -> None:
        self._store, self._inputs = store, inputs
        self._origins = {e: origin for e, origin in store.held.items() if e not in inputs}
        self._rejected = {
            entry for entry, o in self._origins.items() if project.edits(o.source.path).rejected
        }
        self._choices: set[str] = set()
        self._unwanted: set[str] = set()
        self._removed: dict[str, list[str]] = {}
        # By the entry of an input: the entries that its picks replace, and why.
        self._replaced: dict[str, dict[str, str]] = {}
        exposures = {_exposure(job.source.path): entry for entry, job in inputs.items()}
        for path in left_out:  # or its particles would be in the folder twice
            if (old := entry_of(path)) in self._origins and (new := exposures.get(_exposure(path))):
                why = "a better sum of the same exposure was picked"
                self._replaced.setdefault(new, {})[old] = why
        for entry in self._rejected.union(*self._replaced.values()):
            del self._origins[entry]

    def check(self, formats: Formats, choices: Collection[str], folder: OutputFolder) -> None:
        """Raise if picks would have to go, unless the user has allowed that."""
        self._choices = set(choices)
        wanted = {e: job.source for e, job in self._inputs.items() if not job.edits.rejected}
        claimed = {folded(c): e for e, source in wanted.items() for c in formats.claims(source)}
        staying = list(wanted.values())
        for entry, origin in self._origins.items():
            source = origin.source
            clashes = [claim for claim in formats.claims(source) if folded(claim) in claimed]
            differs = self._differs(origin) and origin.version == package_version()
            # Picks that cannot be made again are no reason to refuse, and stay.
            if not folder.overwrite and (clashes or (differs and os.path.lexists(source.path))):
                files = [file for file in clashes if file in origin.files] or origin.files
                raise EarlierPicksError(folder.folder.joinpath(*files[:1]))
            if clashes:
                why = "another micrograph has the same name"
                self._replaced.setdefault(claimed[folded(clashes[0])], {})[entry] = why
            elif differs and folder.overwrite:
                self._unwanted.add(entry)
            else:
                staying.append(source)
        refuse_clashes((file, s.name) for s in staying for file in formats.files(s))

    def give_way(self, entry: str) -> None:
        """Remove the picks that those of the input `entry` have replaced."""
        for old, why in self._replaced.pop(entry, {}).items():
            self._remove(old, why)

    def is_going(self, entry: str) -> bool:
        """Say whether an entry is to give way to an input."""
        return any(entry in replaced for replaced in self._replaced.values())

    def finish(self, *, any_picked: bool) -> None:
        """Remove what was rejected and, if there is anything in its place, what may not stay."""
        for entry in sorted(self._rejected):
            self._remove(entry, "you rejected the micrograph")
        for entry in sorted(self._unwanted) if any_picked else ():
            self._remove(entry, "the settings have changed and overwriting was allowed")

    def removals(self) -> Iterator[str]:
        """Say what was removed."""
        for why, names in self._removed.items():
            yield f"{first_and_count(sorted(names))}: The earlier picks were removed, since {why}."

    def remarks(self, entries: Collection[str], model: Model | None) -> Iterator[str]:
        """Say what the user should know of the `entries` that stay beside picks of `model`."""
        held = self._store.held
        origins = [held[entry] for entry in entries]
        contents = {held[entry].fingerprint for entry in self._inputs if entry in held} - {""}
        for sentence, some in {
            "The picks of an earlier run stay, and the tables list them too.": origins,
            "These picks were made with other settings, or by another release.": [
                origin for origin in origins if self._differs(origin)
            ],
            "These picks have the numbers of earlier classes, which the report does not show.": [
                origin for origin in origins if model and origin.model not in ("", model.digest)
            ],
            "One of this run's micrographs is the same image, so its particles are listed twice.": [
                origin for origin in origins if origin.fingerprint in contents
            ],
            "The micrograph is no longer there, so put it back before you extract particles.": [
                origin for origin in origins if not origin.source.path.exists()
            ],
        }.items():
            if some:
                yield f"{first_and_count(origin.source.name for origin in some)}: {sentence}"

    def _differs(self, origin: Origin) -> bool:
        return origin.version != package_version() or self._choices.isdisjoint(origin.choices)

    def _remove(self, entry: str, why: str) -> None:
        if origin := self._store.held.get(entry):
            self._store.remove(entry)
            self._removed.setdefault(why, []).append(origin.source.name)


def _exposure(path: Path) -> tuple[Path, str]:
    return path.parent, exposure_of(image_stem(path))
