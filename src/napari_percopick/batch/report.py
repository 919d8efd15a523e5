"""One self-contained HTML page about a run, of bounded size however many micrographs it has."""

import math
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from html import escape
from itertools import starmap

import numpy as np
from PIL import Image

from napari_percopick.batch.charts import bar_chart
from napari_percopick.batch.classes import RunClasses
from napari_percopick.batch.filament_sizes import FilamentSizes
from napari_percopick.batch.file_names import OBJECTS
from napari_percopick.batch.job import Job, package_version
from napari_percopick.batch.outcome import Failure, counted
from napari_percopick.batch.record import Record
from napari_percopick.core.errors import PercopickError
from napari_percopick.core.filaments import Segments
from napari_percopick.core.measurements import SIZES_OF_CLASSES
from napari_percopick.core.picks import Array
from napari_percopick.core.settings import SPECS, Settings
from napari_percopick.imaging.pictures import encoded, overlay, to_grey
from napari_percopick.io.inputs import Source
from napari_percopick.io.project_file import Stored
from napari_percopick.measuring.distribution import Distribution
from napari_percopick.picking.method import method_of

_MOST_BARS = 100
_MOST_FAILURES = 50
_SCORES_SAMPLED = 30_000
_OVERLAY_SIDE = 720
_STYLE = """
:root { color-scheme: light dark }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1100px; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.1em; margin: 1.4em 0 .4em }
li, figcaption, td { white-space: pre-wrap; overflow-wrap: anywhere }
main, .pictures { display: grid; gap: 0 2em;
  grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)) }
figure { margin: 0 0 1.2em } figure img { width: 100% }
section p { margin: .3em 0; opacity: .75 }
.classes { display: grid; gap: 0 1em; margin-top: .8em;
  grid-template-columns: repeat(auto-fill, minmax(160px, 1fr)) }
.classes img, meter { display: block; width: 100% }
.dropped img { opacity: .5; outline: 4px solid #d33; outline-offset: -4px } .dropped { color: #d33 }
svg text { font-size: 12px; fill: currentColor }
.grid { stroke: #8884 } .bar0 { fill: #2a7fc9 } .bar1 { fill: #999 }
th { text-align: left; font-weight: normal; opacity: .75; padding-right: 2em }
"""


class Report:
    """Call `add` for each picked micrograph, and then `html`."""

    def __init__(self, jobs: Sequence[Job], load: Callable[[Source], Record]) -> None:
        self._jobs, self._load = jobs, load
        self._counts = np.full(len(jobs), np.nan)
        self._median_scores = np.full(len(jobs), np.nan)
        # Evenly spaced scores of each micrograph, and how many each stands for: kept, held back.
        self._samples = np.zeros((2, len(jobs), max(_SCORES_SAMPLED // len(jobs), 32)), np.float32)
        self._weights = np.zeros_like(self._samples)
        self._sizes, self._filaments = Distribution("diameter"), FilamentSizes()

    def add(self, index: int, record: Record) -> None:
        """Take in the record of job number `index`."""
        picks = record.picks
        kept = picks.scores[~picks.manual]
        self._counts[index] = len(picks)
        pixel_size = record.origin.listed.optics.pixel_size
        if isinstance(picks, Segments):
            self._filaments.add(picks, pixel_size)
        else:
            self._sizes.add(picks, pixel_size)
        if len(kept):
            self._median_scores[index] = np.median(kept)
        for layer, all_scores in enumerate((kept, record.held_back)):
            scores = np.sort(all_scores[np.isfinite(all_scores)])
            if size := min(len(scores), self._samples.shape[2]):
                ranks = (np.arange(size) + 0.5) * len(scores) / size
                self._samples[layer, index, :size] = scores[ranks.astype(int)]
                self._weights[layer, index, :size] = len(scores) / size

    def html(
        self,
        stored: Stored,
        classes: RunClasses,
        failures: Sequence[Failure],
        warnings: Sequence[str],
    ) -> bytes:
        """Give the page."""
        counts = self._counts[~np.isnan(self._counts)]
        rejected = sum(job.edits.rejected for job in self._jobs)
        sentences = [failure.sentence for failure in failures[:_MOST_FAILURES]]
        if rest := len(failures) - len(sentences):
            sentences.append(f"The summary table has {counted(rest, 'more failure')}.")
        model = stored.settings.model_in_force
        shown = {name: getattr(stored.settings, name) for name in SPECS}
        shown["drop_classes"] = stored.settings.drop_classes or None
        shown["keep"], shown["mask"] = stored.settings.keep or None, stored.settings.mask
        shown["templates"] = stored.settings.templates and stored.settings.templates.name
        shown["model"] = model and model.note
        settings = "".join(
            f"<tr><th>{name}<td>{escape(_setting(value))}"
            for name, value in (shown | asdict(stored.export)).items()
            if value is not None
        )
        overlays = "".join(self._overlays())
        page = (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width"><title>percopick report</title>'
            f"<style>{_STYLE}</style>"
            f"<h1>{counted(int(counts.sum()), 'pick')} in {counted(len(counts), 'micrograph')}</h1>"
            f"<p>{(counts == 0).sum():,} with no picks, {rejected:,} rejected, "
            f"{len(failures):,} failed. Picked by percopick {package_version()}.</p>"
            f"{_list('Failures', sentences)}{_list('Warnings', warnings)}{_gallery(classes)}"
            f"<main>{self._size_section(stored.settings)}"
            f"{''.join(starmap(_section, self._filaments.sections()))}"
            f"{''.join(self._sections(counts)) if len(counts) else ''}</main>"
            f'{overlays and "<h2>Micrographs</h2>"}<div class="pictures">{overlays}</div>'
            f"<h2>Settings</h2><table>{settings}</table></html>\n"
        )
        return page.encode("utf-8", "backslashreplace")  # for a file name that is not UTF-8

    def _size_section(self, settings: Settings) -> str:
        sizes = self._sizes
        if not len(sizes.values):
            return ""
        sentences = [sizes.summary(), *sizes.remarks()]
        if settings.keep:
            sentences.append(f"Only objects within {' and '.join(settings.keep)} are picked.")
        if method_of(settings).has_classes:
            sentences.append(SIZES_OF_CLASSES)
        sentences.append(f"{OBJECTS} lists every object.")
        edges = sizes.edges()
        chart = bar_chart(edges, [np.histogram(sizes.values, edges)[0]], sizes.title)
        return _section("Sizes", escape(" ".join(sentences), quote=False), chart)

    def _sections(self, counts: Array) -> Iterator[str]:
        group = math.ceil(len(self._counts) / _MOST_BARS)
        starts = np.arange(0, len(self._counts), group)
        picked = np.add.reduceat(~np.isnan(self._counts), starts, dtype=int)
        means = np.add.reduceat(np.nan_to_num(self._counts), starts) / np.maximum(picked, 1)
        edges = np.append(starts, len(self._counts)) + 0.5
        yield _section(
            "Picks across the data set",
            "One bar for each." if group == 1 else f"Each bar is the mean of {group} micrographs.",
            bar_chart(edges, [means], "micrograph, in the summary's order", whole=True),
        )
        low, high = int(counts.min()), int(counts.max())
        step = math.ceil((high - low + 1) / 30)
        edges = np.arange(low - step, high + 2 * step + 1, step) - 0.5
        edges = edges[edges > -1]
        yield _section(
            "Micrographs by their number of picks",
            f"From {low:,} to {high:,}, with a median of {np.median(counts):,.0f}.",
            bar_chart(edges, [np.histogram(counts, edges)[0]], "picks", whole=True),
        )
        if (scores := self._samples[self._weights > 0].astype(float)).size:
            top = np.quantile(scores, 0.999)  # a few huge scores would squeeze the rest
            edges = np.linspace(min(scores.min(), 0), max(top, scores.min() + 1, 1), 51)
            layers = [
                np.histogram(samples.clip(None, top), edges, weights=weights)[0]
                for samples, weights in zip(self._samples, self._weights, strict=True)
            ]
            yield _section(
                "Scores",
                "Automatic picks are blue, and peaks below θ are grey.",
                bar_chart(edges, layers, "score"),
            )

    def _overlays(self) -> Iterator[str]:
        there = [job.source.path.exists() for job in self._jobs]
        counts, scores = np.where(there, [self._counts, self._median_scores], np.nan)
        by_count = np.argsort(counts, kind="stable")[: np.isfinite(counts).sum()]
        if not len(by_count):
            return
        chosen = {by_count[len(by_count) // 2]: "Typical"}
        chosen.setdefault(by_count[0], "Fewest picks")
        chosen.setdefault(by_count[-1], "Most picks")
        if np.isfinite(scores).any():
            chosen.setdefault(np.nanargmin(scores), "Lowest scores")
        for index, title in chosen.items():
            job = self._jobs[index]
            record = self._load(job.source)
            try:  # reading these few again is cheaper than keeping a preview of every one
                centres, diameter = record.picks.centres, record.diameter
                picture = overlay(job.read_again().data, centres, diameter, _OVERLAY_SIDE)
                shown = _image(picture, "jpeg", title)
            except PercopickError as error:
                shown = f"<p>{escape(str(error))}</p>"
            yield (
                f"<figure><figcaption><b>{title}</b>, {counted(len(record.picks), 'pick')}\n"
                f"{escape(job.source.name)}</figcaption>{shown}</figure>"
            )


def _gallery(run: RunClasses) -> str:
    """Show each class with its share of the picks, so that a preferred orientation stands out."""
    if not run.classes:
        return ""
    total, most, figures = max(1, run.counts.total()), max([1, *run.counts.values()]), []
    for each in run.classes:
        count, title = run.counts[each.number], f"Class {each.number}"
        share = f"{count / total:.1%}, {counted(count, 'pick')}"
        bar = f'<meter value="{count}" max="{most}"></meter>'
        why = "Dropped: far smaller than the particle" if each.small else "Dropped"
        figures.append(
            f"<figure{' class=dropped' * each.dropped}>"
            f"{_image(Image.fromarray(to_grey(each.average)), 'png', title)}<figcaption>"
            f"<b>{title}</b>\n{why if each.dropped else share + bar}</figcaption></figure>"
        )
    side = run.classes[0].span
    wide = f"{side * run.diameter:.0f} Å" if run.diameter else f"{side:.1f} diameters"
    caption = (
        f"Each average is {wide} wide, and has its share of this run's picks below it. To leave "
        f"classes out, pick again with <code>--settings FOLDER/{run.settings_file} --drop-classes "
        "N,N</code>, where FOLDER holds this report. Your corrections stay."
    )
    return _section("2-D classes", caption, f'<div class="classes">{"".join(figures)}</div>')


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _list(title: str, sentences: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return items and f"<h2>{title}</h2><ul>{items}</ul>"


def _section(title: str, caption: str, content: str) -> str:
    return f"<section><h2>{title}</h2><p>{caption}</p>{content}</section>"


def _image(picture: Image.Image, format: str, title: str) -> str:
    content = b64encode(encoded(picture, format)).decode()
    return f'<img alt="{title}" src="data:image/{format};base64,{content}">'
