"""Advice for the class method, which can tell what an image shows in place of the particle."""

from napari_percopick.imaging.profiles import LONGEST
from napari_percopick.imaging.sizes import SAME_SIZE
from napari_percopick.methods.classes.remarks import TEMPLATES_MISFIT
from napari_percopick.methods.classes.result import ClassResult
from napari_percopick.picking.advice import LOWER_THETA, Adviser


class ClassAdviser(Adviser):
    """Names a wrong diameter or polarity."""

    result: ClassResult

    def size_remark(self) -> str | None:
        model = self.result.settings.model_in_force
        # A trained model has a size of its own, so there is nothing to advise.
        return None if model and model.learnt_for is None else super().size_remark()

    @property
    def _size(self) -> str:
        has_templates = self.result.settings.templates and self.result.settings.refine
        return "the templates' pixel size and the diameter" if has_templates else super()._size

    def _own_cause(self) -> str | None:
        result, particles = self.result, self.result.settings.particles
        if result.classes and all(each.dropped for each in result.classes):
            return "Every class is dropped. Restore one."
        if any(warning.startswith(TEMPLATES_MISFIT) for warning in result.warnings):
            return f"Nothing matches the templates at their size: check {self._size}."
        if (seen := result.nearby_particles) is None:
            return None
        if seen.particles != particles:
            return f"What stands out is {seen.particles}, not {particles}: switch that."
        length = round(LONGEST * seen.length)
        if not 1 / SAME_SIZE < length / result.plan.extent < SAME_SIZE:
            return f"What stands out is about {length} px wide: check {self._size}."
        if not result.particles_evident:
            return "What stands out is dirt, or unlike the particle. " + LOWER_THETA
        return None
