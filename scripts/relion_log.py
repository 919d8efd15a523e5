"""RELION's Laplacian-of-Gaussian picker, as the benchmarks run it."""

import shutil

INSTALLED = shutil.which("relion_autopick") is not None


def command(folder, names, diameter_px, pixel_size):
    """Give the command that, run in `folder`, picks the MRC files `names` into ``log/``."""
    listing = f"micrographs_{len(names)}.star"
    (folder / listing).write_text(
        "data_optics\nloop_\n_rlnOpticsGroup\n_rlnOpticsGroupName\n_rlnMicrographPixelSize\n"
        f"_rlnVoltage\n_rlnSphericalAberration\n1 optics {pixel_size} 300 2.7\n\n"
        "data_micrographs\nloop_\n_rlnMicrographName\n_rlnOpticsGroup\n"
        + "".join(f"{name} 1\n" for name in names)
    )
    diameter = diameter_px * pixel_size
    options = (
        f"--i {listing} --odir log/ --angpix {pixel_size} --LoG --shrink 0 --lowpass 20 "
        f"--LoG_diam_min {0.9 * diameter} --LoG_diam_max {1.1 * diameter}"
    )
    return ["relion_autopick", *options.split()]
