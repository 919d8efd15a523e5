"""The first screen: the method, the diameter, the three controls, θ and the layers that show it."""

from napari import Viewer
from qtpy.QtWidgets import QWidget

from napari_percopick.gui.layers.outlines import Outlines
from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.layers.tools import Tools
from napari_percopick.gui.panels.controls import Control, Plain, Size
from napari_percopick.gui.panels.diameter import Diameter
from napari_percopick.gui.panels.export import export_button
from napari_percopick.gui.panels.method_choice import MethodChoice
from napari_percopick.gui.panels.more import MoreSettings
from napari_percopick.gui.panels.offer import OfferPanel
from napari_percopick.gui.panels.parts import button, column, fold, row, rule
from napari_percopick.gui.panels.readings import Readings
from napari_percopick.gui.panels.switches import LayerSwitches
from napari_percopick.gui.panels.threshold import ThresholdPanel
from napari_percopick.gui.panels.tool_button import tool_button
from napari_percopick.gui.state.advice import Advice
from napari_percopick.gui.state.estimate import Estimator
from napari_percopick.gui.state.offer import Offer
from napari_percopick.gui.state.parts import State


class TunePanel(QWidget):
    """`controls` holds each setting's control by name, the folded ones too."""

    def __init__(
        self,
        viewer: Viewer,
        state: State,
        *,
        estimator: Estimator,
        advice: Advice,
        offer: Offer,
        previews: Previews,
        outlines: Outlines,
        tools: Tools,
    ) -> None:
        super().__init__()
        self._state = state
        self.methods, diameter = MethodChoice(state), Diameter(state)
        self.measure = tool_button(
            tools,
            "measure",
            "Drag across a typical particle. That gives the diameter, and shows whether particles "
            "are dark or bright.",
        )
        self.measure.setText("Draw it")
        self.estimate = button(
            "Estimate it",
            "Pick with the diameter that a sample of the micrographs shows. It can be undone.",
            estimator.again,
        )
        particles, self.readings = Plain(state, "particles"), Readings(state.tuning, estimator)
        sizes = [
            Size(state, "phi0", reach=5),
            Size(state, "phi1", reach=6),
            Size(state, "min_cluster_size", reach=25),
        ]
        self.threshold = ThresholdPanel(state)
        self.switches = LayerSwitches(state.tuning, previews, outlines)
        self.export = export_button(viewer, state)
        self.offer = OfferPanel(offer)
        self.previous = button(
            "", "Pick with all the settings of the data set before this one.", self._use_previous
        )
        main: list[Control] = [self.methods, diameter, diameter.pixel_size, particles, *sizes]
        self.controls = {each.objectName(): each for each in (*main, self.threshold.control)}
        self.folded = MoreSettings(state, advice, self.switches.further, self.controls)
        self.controls |= self.folded.controls
        self.more = fold("More layers and settings", self.folded)
        specimen = diameter, row(self.measure, self.estimate, None, particles)
        self.setLayout(
            column(
                *(self.methods, rule(), *specimen, *sizes, self.threshold, rule()),
                *(self.switches.main, row(self.export, self.previous), self.more),
                # These come and go, and so stand where they move no slider.
                *(self.offer, self.readings, None),
            )
        )
        state.tuning.changed.connect(self._refresh)
        self._refresh()

    def _use_previous(self) -> None:
        if self._state.tuning.previous:
            self._state.editor.replace_settings(*self._state.tuning.previous)

    def _refresh(self) -> None:
        for part in (self.measure, self.estimate, self.export):
            part.setEnabled(self._state.view.image is not None)
        self.previous.setVisible(self._state.tuning.previous is not None)
        if previous := self._state.tuning.previous:
            size = str(previous[0].diameter).replace("px", " px").replace("A", " Å")
            self.previous.setText(f"Previous settings ({size})")
