"""The course of a batch: check the folder, reuse, pick, and sum up."""

import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path

from napari_percopick.batch.choice import Wishes
from napari_percopick.batch.cluster import connect, run_on_cluster
from napari_percopick.batch.corrections import has_own_scales
from napari_percopick.batch.keeper import Keeper
from napari_percopick.batch.lock import locked, unprotected
from napari_percopick.batch.outcome import Outcome, Progress
from napari_percopick.batch.processes import (
    available_cores,
    one_thread,
    release_free_memory,
    run_locally,
)
from napari_percopick.batch.tally import Tally
from napari_percopick.core.errors import Advice, PercopickError
from napari_percopick.core.lengths import split_length
from napari_percopick.core.progress import Cancelled, listening
from napari_percopick.core.settings import (
    Settings,
    diameter_in_pixels,
    distance_in_pixels,
    split_diameter,
)
from napari_percopick.io.images import read_pixel_size
from napari_percopick.io.inputs import Source
from napari_percopick.io.masks import find_mask
from napari_percopick.io.output import OutputFolder
from napari_percopick.io.project import Project


def run_batch(
    sources: Sequence[Source],
    project: Project,
    out: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    sum_frames: bool = False,
    micrographs_star: Path | None = None,
    left_out: Sequence[Path] = (),
    automatic: Collection[str] = (),
    keep_classes: bool = False,
    drop_classes: Collection[int] | None = None,
    new_classes: bool = False,
    is_watched: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    on_notice: Callable[[str], None] | None = None,
    cancel: threading.Event | None = None,
) -> Outcome:
    """Pick `sources` into the folder `out`, going on from what an earlier run left there.

    Parameters
    ----------
    project
        The settings, formats and edits. It is read once, at the start, and never saved. If the
        settings hold no model, the folder's classes are used, or some are made from a sample.
    workers
        Processes on this machine; None uses every core.
    scheduler
        The address of a dask scheduler, whose workers then do the picking.
    overwrite
        Replace files that are in the way, and remove the picks of other micrographs that were
        made with other settings. Results that still hold are reused either way.
    micrographs_star
        The RELION file that listed `sources`, if one did.
    left_out
        The other images in the micrographs' folders. Earlier picks of such an image are replaced
        by those of a better sum of its exposure.
    automatic
        Which of "diameter" and "particles" to estimate from a sample.
    keep_classes
        Drop only the settings' classes. Otherwise those that the folder has dropped stay so too.
    drop_classes
        The classes to drop, in place of the settings' and the folder's. A number that means one
        class in the settings and another in the folder is refused.
    new_classes
        Make the classes and the `automatic` values again. The dropped classes stay dropped.
    is_watched
        It is one of the runs of `watch`, which holds the folder's lock. The tables then stay while
        picks are only added, and are written after a cancel too.
    on_progress
        Called in the caller's thread after each micrograph.
    on_notice
        Called in the caller's thread with a sentence: what the run is about to do, or why it waits.
    cancel
        Set it to stop. Finished micrographs stay, and the tables are not written.

    Raises
    ------
    PercopickError
        For a problem found before work starts (`ForeignFileError` if `overwrite` would solve
        it), a full disk, a lost scheduler or a worker without percopick. A bad micrograph is a
        `Failure` in the outcome.
    """
    if not sources:
        raise PercopickError("There are no micrographs to pick.")
    if workers is not None and workers < 1:
        raise PercopickError(f"The number of workers must be at least 1, not {workers}.")
    settings, cancel = project.settings, cancel or threading.Event()
    if not has_own_scales(Path(out), project):
        _check_pixel_size(sources, settings)
    if settings.mask:
        find_mask(settings.mask, sources[0].path)  # which refuses a wrong path
    wishes = Wishes(
        automatic=automatic,
        drop_classes=drop_classes,
        keep_classes=keep_classes,
        new_classes=new_classes,
    )
    with ExitStack() as stack:
        is_locked = is_watched or stack.enter_context(locked(Path(out)))
        stack.enter_context(one_thread())  # or the process could not fork
        try:
            with listening(lambda _: None, cancel):
                keeper = Keeper(
                    OutputFolder(out, overwrite=overwrite),
                    sources,
                    project,
                    wishes,
                    sum_frames=sum_frames,
                    left_out=left_out,
                    micrographs_star=micrographs_star,
                    is_watched=is_watched,
                )
        except Cancelled:  # while the classes were being made
            return Outcome.before_any(settings)
        release_free_memory()
        if not is_locked:
            keeper.notices.append(unprotected(out))
        if on_notice:
            for notice in keeper.notices:
                on_notice(notice)
        run = partial(run_locally, workers=workers or available_cores())
        if scheduler is not None:
            run = partial(
                run_on_cluster, workers=stack.enter_context(connect(scheduler, on_notice))
            )
        to_pick = {
            job: entry
            for entry, job in keeper.jobs.items()
            if not job.edits.rejected and not keeper.reusable(entry)
        }
        tally = Tally(len(keeper.jobs), len(to_pick), on_progress)
        for entry, job in keeper.jobs.items():
            if cancel.is_set() and not is_watched:
                break
            if job.edits.rejected:
                tally.add(job, "rejected")
            elif job not in to_pick:
                tally.add(job, "reused", keeper.keep(entry))
        tally.start_clock()
        with closing(run(list(to_pick), cancel)) as finished:
            for job, result in finished:
                tally.add(job, "picked", keeper.keep(to_pick.pop(job), result))
        if is_watched:
            keeper.put_off(set(to_pick.values()))
        return tally.finish(keeper)


def _check_pixel_size(sources: Sequence[Source], settings: Settings) -> None:
    """Refuse lengths in Å once, and not for every micrograph, if none has a pixel size."""
    diameter = settings.diameter
    in_angstroms = diameter and (settings.templates or split_diameter(diameter)[1] == "A")
    units = [each.unit for each in settings.ranges if each.unit]
    units += [split_length(settings.min_distance)[1]] if settings.min_distance else []
    if not (in_angstroms or {*units} - {"px"}) or settings.pixel_size:
        return
    readable = False
    for source in sources:
        with suppress(PercopickError):
            if source.optics.pixel_size or read_pixel_size(source.path):
                return
            readable = True
    if readable and settings.templates:
        raise PercopickError(
            "The templates must be scaled to the micrographs, which have no pixel size: "
            + Advice("set the pixel size", "pixel_size")
            + "."
        )
    if readable and diameter:
        diameter_in_pixels(diameter, None)
    if readable:
        for each in settings.ranges:
            each.ends_in("px", None)
        distance_in_pixels(settings, None)
