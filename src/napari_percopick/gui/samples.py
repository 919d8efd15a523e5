"""The simulated micrographs of napari's sample menu: one for each method, with its settings."""

from pathlib import Path

from napari_percopick.core.settings import Settings
from napari_percopick.gui.contributions import LayerData
from napari_percopick.gui.state.layer_facts import PATH, SETTINGS
from napari_percopick.gui.state.micrograph_layer import image_properties
from napari_percopick.imaging import simulation
from napari_percopick.io.coordinates import ExportOptions
from napari_percopick.io.images import Micrograph
from napari_percopick.methods.filaments.simulation import sample as filament_sample

FIRST_SAMPLE = "nanoparticles"  # its key in napari.yaml
_PIXEL_SIZE = 3.75


def nanoparticles() -> list[LayerData]:
    """Objects of many sizes and shapes."""
    return _layer("Simulated nanoparticles", simulation.nanoparticles(), "threshold")


def molecules() -> list[LayerData]:
    """Two views of one molecule, among ice."""
    return _layer("Simulated molecules", simulation.sample(), "full")


def lobed_particles() -> list[LayerData]:
    """The paper's case: particles of unknown shape on an even background."""
    return _layer("Simulated lobed particles", simulation.simulate(contrast=1), "paper", size=20)


def filaments() -> list[LayerData]:
    """Filaments that cross, beside carbon."""
    return _layer("Simulated filaments", filament_sample(), "filaments")


def _layer(
    name: str, made: simulation.Simulation, method: str, size: int | None = None
) -> list[LayerData]:
    arguments = image_properties(Micrograph(made.image, Path(name), _PIXEL_SIZE))
    del arguments["metadata"][PATH]
    settings = Settings(method=method, diameter=f"{made.diameter}px", min_cluster_size=size)
    arguments["metadata"][SETTINGS] = settings, ExportOptions()
    return [(made.image, arguments, "image")]
