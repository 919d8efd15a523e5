"""A data set's settings at one moment, for coming back to them."""

from dataclasses import dataclass, fields, replace

from napari_percopick.core.settings import SPECS, Settings
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.picking.method import method_named

_MOST_NAMED = 3
_THETA = "Threshold θ"
_WORDS = {"drop_classes": "dropped classes", "templates": "loaded averages"}


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The settings, and which of them the user gave. Each field is one of `Tuning`'s."""

    settings: Settings
    export: ExportOptions
    sum_slices: bool
    diameter_is_estimate: bool
    polarity_is_given: bool
    unknown: frozenset[str]


def is_trained(settings: Settings) -> bool:
    """Say whether the settings hold a model that was trained on examples."""
    return settings.model is not None and settings.model.learnt_for is None


def without_classes(settings: Settings) -> Settings:
    """Have the classes made again. If some are dropped, the old model lapses and so keeps those."""
    model = settings.model
    if not model or not settings.drop_classes:
        return replace(settings, model=None)
    lapsed = f"{model.learnt_for or settings.purpose} lapsed"
    return replace(settings, model=replace(model, forest=None, learnt_for=lapsed))


def without_sample(settings: Settings) -> Settings:
    """Have a sample's classes made again, but keep a trained model."""
    return settings if is_trained(settings) else without_classes(settings)


def name_changes(one: Choices, other: Choices) -> str:
    """Name what differs, as the widget labels it."""
    both = one.settings, other.settings
    labels = {name: spec.label for name, spec in SPECS.items()}
    labels |= {"threshold": _THETA, "threshold_on_micrograph": _THETA, "old_score_cut": _THETA}
    labels[method_named(one.settings.method).theta_setting] = _THETA
    names = [
        f.name for f in fields(Settings) if getattr(both[0], f.name) != getattr(both[1], f.name)
    ]
    if len(names) > 1 and "model" in names and not any(map(is_trained, both)):
        names.remove("model")  # which only followed the others
    if "drop_classes" in names and {*names} & {"particles", "templates", "classes"}:
        names.remove("drop_classes")
    parts = [f"“{labels[n]}”" if n in labels else "the " + _WORDS.get(n, n) for n in names]
    parts = list(dict.fromkeys(parts)) + ["the export options"] * (one.export != other.export)
    return " and ".join(parts) if 0 < len(parts) <= _MOST_NAMED else "the settings"
