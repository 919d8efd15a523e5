"""RELION's Laplacian-of-Gaussian picker and its 2-D classification, as the benchmarks run them."""

import shutil

import mrcfile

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


def class2d(folder, particles, diameter):
    """Give the command that classifies squares that are 1.5 times `diameter` Å wide."""
    side = particles.shape[1]
    mrcfile.write(folder / "particles.mrcs", particles.astype("float32"), overwrite=True)
    (folder / "particles.star").write_text(
        "data_optics\nloop_\n_rlnOpticsGroup\n_rlnOpticsGroupName\n_rlnImagePixelSize\n"
        "_rlnImageSize\n_rlnImageDimensionality\n_rlnVoltage\n_rlnSphericalAberration\n"
        f"1 optics {1.5 * diameter / side} {side} 2 300 2.7\n\n"
        "data_particles\nloop_\n_rlnImageName\n_rlnOpticsGroup\n"
        + "".join(f"{n + 1}@particles.mrcs 1\n" for n in range(len(particles)))
    )
    (folder / "class2d").mkdir(exist_ok=True)
    options = (
        f"--i particles.star --o class2d/run --K 10 --iter 15 --particle_diameter {1.3 * diameter} "
        "--tau2_fudge 2 --flatten_solvent --zero_mask --oversampling 1 --psi_step 12 "
        "--offset_range 5 --offset_step 2 --norm --scale --dont_check_norm --j 1"
    )
    return ["relion_refine", *options.split()]
