"""The Tune tab: the diameter and the method's three sizes first, and the rest folded away."""

from dataclasses import asdict

from qtpy.QtWidgets import QWidget
from superqt import QCollapsible

from napari_percopick.explain import explain
from napari_percopick.gui.layers.previews import Previews
from napari_percopick.gui.panels.controls import Automatic, Control, Diameter, Plain, Size
from napari_percopick.gui.panels.cut import CutPanel
from napari_percopick.gui.panels.parts import button, column, holder, note, row, tooltip
from napari_percopick.gui.panels.why import WhyPanel
from napari_percopick.gui.state.picking_state import PickingState
from napari_percopick.settings import PAPER_SIZES, STAGES, Settings

_OF_THE_SPECIMEN = ("diameter", "pixel_size", "particles")


class TunePanel(QWidget):
    """`controls` holds each setting's control by name."""

    def __init__(self, state: PickingState, previews: Previews) -> None:
        super().__init__()
        self._state = state
        self.why, self.cut = WhyPanel(state, previews), CutPanel(state)
        main: list[Control] = [
            Diameter(state),
            Automatic(state, "pixel_size", "header"),
            Plain(state, "particles"),
            Size(state, "phi0", reach=5),
            Size(state, "phi1", reach=6),
            Size(state, "min_cluster_size", reach=25),
        ]
        folded = [
            Automatic(state, "binning"),
            Automatic(state, "threshold"),
            *(Plain(state, name) for name in ("lattice", "alpha", "method", *STAGES)),
        ]
        self.controls = {c.objectName(): c for c in (*main, *folded, self.cut.control)}
        self.noise_size = note()
        self.noise_size.setToolTip(
            tooltip(
                "With this minimum, an image of pure noise with as many black pixels would give "
                "a cluster with probability α. The paper's method needs it. The full pipeline "
                "does not, since it tests the scores for noise."
            )
        )
        self.reset = button("Reset all", "Suggest everything from the diameter.", self._reset)
        self.paper = button(
            "Paper: 65 / 9 / 30", "The published algorithm alone, with its sizes.", self._use_paper
        )
        self.paper.setCheckable(True)
        # superqt's own arrows are black in every theme, and an empty icon fails under PySide6.
        self.more = QCollapsible("More settings ▸", expandedIcon=" ", collapsedIcon=" ")
        self.more.toggled.connect(lambda shown: self.more.setText(f"More settings {'▸▾'[shown]}"))
        self.more.layout().setContentsMargins(0, 0, 0, 0)
        self.more.setDuration(0)
        self.more.addWidget(holder(column(*folded)))
        presets = row(self.reset, self.paper)
        self.setLayout(column(*main, self.noise_size, presets, self.why, self.cut, self.more, None))
        state.settings_changed.connect(self._refresh)
        state.result_changed.connect(self._show_noise_size)
        self._refresh()

    def _reset(self) -> None:
        defaults = asdict(Settings())
        self._state.change(**{k: v for k, v in defaults.items() if k not in _OF_THE_SPECIMEN})

    def _use_paper(self) -> None:
        if self.paper.isChecked():
            self._state.change(method="paper", lattice="triangular", **PAPER_SIZES)
        else:
            self._state.change(method="full", **dict.fromkeys(PAPER_SIZES))
        self._refresh()

    def _refresh(self) -> None:
        settings = self._state.settings
        self.paper.setChecked(settings.method == "paper")
        in_angstroms = (settings.diameter or "").endswith("A")
        self.controls["pixel_size"].setVisible(in_angstroms or settings.pixel_size is not None)
        for stage in STAGES:
            self.controls[stage].setEnabled(settings.method == "full")

    def _show_noise_size(self) -> None:
        text = ""
        if result := self._state.result:
            size = explain(result).false_alarm_size
            reach = "any size" if size is None else f"{size:,} px²"
            text = f"Noise alone would reach {reach} (α = {result.settings.alpha:g})"
        self.noise_size.setText(text)
