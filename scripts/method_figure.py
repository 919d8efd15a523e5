"""Draw docs/images/stages.jpg, which follows the simulated micrograph through each stage."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage.segmentation import find_boundaries

from napari_percopick import Edits, Settings
from napari_percopick.imaging.filters import block_mean, enlarge
from napari_percopick.imaging.linear import blur
from napari_percopick.imaging.pictures import to_grey
from napari_percopick.imaging.simulation import sample
from napari_percopick.methods.classes.matching.prepared import prepare
from napari_percopick.picking.pipeline import Pipeline

SIDE, CAPTION, GAP = 360, 30, 8
PART = np.s_[:640, -640:]


def main():
    truth = sample()
    pipeline, settings = Pipeline(truth.image), Settings(diameter=f"{truth.diameter}px")
    result = pipeline.run(settings, Edits())

    def shown(image, binning=result.plan.binning):
        part = enlarge(image, binning, result.shape)[PART]
        return np.array(Image.fromarray(part).resize((SIDE, SIDE), Image.Resampling.NEAREST))

    def grey(image, **options):
        return np.dstack([shown(to_grey(image), **options)] * 3)

    micrograph = grey(blur(block_mean(truth.image, 2, np.float32), 1), binning=2)
    whitened, mask = (
        grey(blur(prepare(pipeline, settings, Edits()).whitened.image, 0.8)),
        shown(result.junk),
    )
    whitened[mask] = whitened[mask] // 2 + np.uint8([110, 0, 0])
    classes, across = Image.new("L", (SIDE, SIDE)), int(np.ceil(len(result.classes) ** 0.5))
    for place, each in enumerate(result.classes):
        tile = Image.fromarray(to_grey(each.average)).resize((SIDE // across - 4,) * 2)
        classes.paste(tile, [SIDE // across * n + 2 for n in divmod(place, across)[::-1]])
    picked = micrograph.copy()
    picked[find_boundaries(shown(result.labels, 1), mode="inner")] = 60, 255, 120
    panels = {
        "1. Micrograph": micrograph,
        "2. Whitened, with contamination masked": whitened,
        "3. Class averages": np.array(classes.convert("RGB")),
        "4. Score map": grey(result.working),
        "5. Clusters above the threshold": grey(result.detection.labels > 0),
        "6. Picks with their outlines": picked,
    }
    figure = Image.new("RGB", (3 * (SIDE + GAP) - GAP, 2 * (SIDE + CAPTION)), "white")
    for place, (title, panel) in enumerate(panels.items()):
        left, top = place % 3 * (SIDE + GAP), place // 3 * (SIDE + CAPTION)
        ImageDraw.Draw(figure).text((left, top + 6), title, "black", ImageFont.load_default(17))
        figure.paste(Image.fromarray(panel), (left, top + CAPTION))
    figure.save(Path(__file__).parent.parent / "docs/images/stages.jpg", quality=85)


if __name__ == "__main__":
    main()
