"""The Tune tab: the diameter, the three sizes, the threshold and the layers; the rest is folded."""

from dataclasses import asdict
from functools import partial

from qtpy.QtWidgets import QWidget

from napari_percopick.core.settings import METHODS, STAGES, Settings
from napari_percopick.gui.layers.outlines import Outlines
from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.layers.tools import Tools
from napari_percopick.gui.panels.controls import Automatic, Control, Plain, Size
from napari_percopick.gui.panels.diameter import Diameter
from napari_percopick.gui.panels.parts import button, column, fold, holder, row
from napari_percopick.gui.panels.readings import Readings
from napari_percopick.gui.panels.switches import LayerSwitches
from napari_percopick.gui.panels.threshold import ThresholdPanel
from napari_percopick.gui.panels.tool_button import tool_button
from napari_percopick.gui.panels.why import WhyPanel
from napari_percopick.gui.state.advice import Advice
from napari_percopick.gui.state.estimate import Estimator
from napari_percopick.gui.state.parts import State
from napari_percopick.picking.method import all_methods, method_named

_OF_THE_SPECIMEN = ("diameter", "pixel_size", "particles")
_OF_THE_CLASSES = ("classes", "drop_classes", "templates", "model")


class TunePanel(QWidget):
    """`controls` holds each setting's control by name."""

    def __init__(
        self,
        state: State,
        *,
        estimator: Estimator,
        advice: Advice,
        previews: Previews,
        outlines: Outlines,
        tools: Tools,
    ) -> None:
        super().__init__()
        self._state = state
        self.why, self.threshold = WhyPanel(state.picker, advice), ThresholdPanel(state)
        self.switches, diameter = LayerSwitches(state.tuning, previews, outlines), Diameter(state)
        self.measure = tool_button(
            tools,
            "measure",
            "Drag across a particle to pick others like it. It gives the diameter, and shows "
            "whether particles are dark or bright.",
        )
        self.estimate = button(
            "Estimate again",
            "Pick with the diameter that a sample of the micrographs shows. It can be undone.",
            estimator.again,
        )
        self.previous = button(
            "", "Pick with all the settings of the data set before this one.", self._use_previous
        )
        particles = Plain(state, "particles")
        sizes = [
            Size(state, "phi0", reach=5),
            Size(state, "phi1", reach=6),
            Size(state, "min_cluster_size", reach=25),
        ]
        for touched in (*(size.touched for size in sizes), self.threshold.touched):
            touched.connect(outlines.show)
        folded = [
            Automatic(state, "binning"),
            Automatic(state, "score_cut"),
            *(Plain(state, name) for name in ("lattice", "alpha", "method", *STAGES)),
            Plain(state, "subtract_background"),
        ]
        main: list[Control] = [
            diameter,
            diameter.pixel_size,
            particles,
            *sizes,
            self.threshold.control,
        ]
        self.controls = {control.objectName(): control for control in (*main, *folded)}
        self.reset = button(
            "Reset all",
            "Go back to the automatic picks for this diameter. Your choice of classes, your "
            "corrections and a trained model stay.",
            self._reset,
        )
        self.presets = {
            name: button(*method.words, partial(self._use_preset, name))
            for name in METHODS
            if (method := method_named(name)).preset
        }
        for each in self.presets.values():
            each.setCheckable(True)
        presets = row(self.reset, *self.presets.values())
        self.more = fold("More settings", holder(column(self.why, presets, *folded)))
        self.readings = Readings(state.tuning, estimator)
        specimen = diameter, row(self.measure, self.estimate, particles), self.readings
        # The offer stands below the sliders, since it goes as soon as one of them is moved.
        below = self.threshold, self.switches, self.previous, self.more, None
        self.setLayout(column(*specimen, *sizes, *below))
        state.tuning.changed.connect(self._refresh)
        self._refresh()

    def _reset(self) -> None:
        defaults, kept = asdict(Settings()), (*_OF_THE_SPECIMEN, *_OF_THE_CLASSES)
        self._state.editor.change(**{k: v for k, v in defaults.items() if k not in kept})

    def _use_previous(self) -> None:
        if self._state.tuning.previous:
            self._state.editor.replace_settings(*self._state.tuning.previous)

    def _use_preset(self, name: str) -> None:
        preset = {"method": name, **method_named(name).preset}
        if not self.presets[name].isChecked():
            preset = {setting: getattr(Settings, setting) for setting in preset}
        self._state.editor.change(**preset)
        self._refresh()

    def _refresh(self) -> None:
        settings = self._state.tuning.settings
        for name, each in self.presets.items():
            each.setChecked(settings.method == name)
        for part in (self.measure, self.estimate):
            part.setEnabled(self._state.view.image is not None)
        self.previous.setVisible(self._state.tuning.previous is not None)
        if previous := self._state.tuning.previous:
            size = str(previous[0].diameter).replace("px", " px").replace("A", " Å")
            self.previous.setText(f"Use the previous settings ({size})")
        for name in self.controls.keys() & {name for m in all_methods() for name in m.settings}:
            self.controls[name].setVisible(name in self._state.tuning.method.settings)
