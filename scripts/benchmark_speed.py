"""Measure speed and memory beside the baselines, in one run. Needs Linux and two idle cores.

The parts are files, detect and widget, which needs a display: use xvfb-run without one. The part
class2d runs RELION's 2-D classification, which takes minutes, and so only when it is asked for.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import mrcfile
import numpy as np
import relion_log
from scipy import ndimage

from napari_percopick import Settings, classify, detect, learn, pick, read_micrograph, simulate
from napari_percopick.imaging.filters import block_mean
from napari_percopick.imaging.pictures import cut_particles
from napari_percopick.io.project_file import write_settings
from napari_percopick.methods.classes.sample import with_sample
from napari_percopick.percolation import scan

DIAMETER, PIXEL_SIZE, SIDE = 100, 1.77, 4096
CORES = sorted(os.sched_getaffinity(0))
HUNDRED = [f"{number}.mrc" for number in range(100, 200)]
PERCOPICK = [sys.executable, "-m", "napari_percopick"]
# A child's peak memory starts from its parent's, so a small process starts the measured one.
MEASURE = """
import os, resource, subprocess, sys, time
os.sched_setaffinity(0, map(int, sys.argv[1].split(",")))
start = time.perf_counter()
subprocess.run(sys.argv[2:], check=True, capture_output=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def make_micrographs(folder):
    """Write ten usual and ten sparse micrographs, links to them, and a super-resolution one."""
    for seed in range(10):
        image = simulate(
            (SIDE, SIDE), count=650, diameter=DIAMETER, contrast=0.15, ctf=True, ramp=1, ice=3,
            seed=seed,
        ).image  # fmt: skip
        mrcfile.write(folder / f"{seed}.mrc", image, voxel_size=PIXEL_SIZE)
        sparse = simulate(
            (SIDE, SIDE), count=25, diameter=DIAMETER, contrast=0.3, ice=6, seed=seed,
            flaw="padding", flaw_share=0.3,
        ).image  # fmt: skip
        mrcfile.write(folder / f"sparse{seed}.mrc", sparse, voxel_size=PIXEL_SIZE)
    for number in range(10, 30):
        (folder / f"sparse{number}.mrc").hardlink_to(folder / f"sparse{number % 10}.mrc")
        (folder / f"{number}.mrc").hardlink_to(folder / f"{number % 10}.mrc")
    # The hundred follow the thirty in step, so that both runs draw the same sample and classes.
    for number in range(100):
        (folder / f"{100 + number}.mrc").hardlink_to(folder / f"{number * 30 // 100}.mrc")
    mrcfile.write(
        folder / "large.mrc", np.pad(image, [(0, 8184 - SIDE), (0, 11520 - SIDE)], "reflect")
    )
    for number in range(5):
        (folder / f"large{number}.mrc").hardlink_to(folder / "large.mrc")
    os.sync()
    return [f"{number}.mrc" for number in range(30)]


def run_in_turn(commands, folder, repeats=3):
    """Return each (command, cores) pair's median seconds, and its largest process's peak MiB."""
    figures = {name: [] for name in commands}
    for _ in range(repeats):
        for name, (command, cores) in commands.items():
            shutil.rmtree(folder / "out", ignore_errors=True)
            pinned = [sys.executable, "-c", MEASURE, ",".join(map(str, CORES[:cores])), *command]
            figures[name].append(subprocess.check_output(pinned, cwd=folder).split())
    medians = {name: np.median(np.array(rows, float), axis=0) for name, rows in figures.items()}
    return ({name: pair[column] for name, pair in medians.items()} for column in (0, 1))


def median_times(calls, repeats):
    """Time the calls in shuffled turns, since each leaves its mark on the next one's memory."""
    times, shuffler = {name: [] for name in calls}, random.Random(0)
    for _ in range(repeats + 1):
        for name, call in shuffler.sample(list(calls.items()), len(calls)):
            start = time.perf_counter()
            call()
            times[name].append(time.perf_counter() - start)
    return {name: float(np.median(seconds[1:])) for name, seconds in times.items()}


def teach(folder, names):
    """Write a sample's model, and one with trees for which only the best picks are particles."""
    images, settings = (
        [read_micrograph(folder / name) for name in names],
        Settings(diameter=f"{DIAMETER}px"),
    )
    picks = [pick(image, settings).picks.centres[:400] for image in images]
    taught = learn(images, settings, picks=picks).settings
    assert taught.model.forest
    write_settings(folder / "sample.json", with_sample(settings, [lambda: images[0]]))
    write_settings(folder / "model.json", taught)


def files(folder, names):
    def ours(inputs, *more, cores=1, diameter=f"{DIAMETER}px"):
        options = ["--diameter", diameter, "--out", "out", "--workers", str(cores)]
        return [*PERCOPICK, "pick", *inputs, *options, *more], cores

    teach(folder, names[:2])

    large = [f"large{number}.mrc" for number in range(5)]
    commands = {
        "30": ours(names),
        "30 auto": ours(names, diameter="auto"),
        "100": ours(HUNDRED),
        "30 on two": ours(names, cores=2),
        "100 on two": ours(HUNDRED, cores=2),
        "30 sparse": ours([f"sparse{number}.mrc" for number in range(30)]),
        "100 taught": ours(HUNDRED, "--settings", "model.json"),
        "30 threshold": ours(names, "--method", "threshold"),
        "1 threshold": ours(names[:1], "--method", "threshold"),
        "1 large": ours(large[:1], "--settings", "sample.json"),
        "5 large": ours(large, "--settings", "sample.json"),
        "help": ([*PERCOPICK, "--help"], 1),
    }
    for count in (1, 30) if relion_log.INSTALLED else ():
        command = relion_log.command(folder, names[:count], DIAMETER, PIXEL_SIZE)
        commands[f"RELION {count}"] = command, 1
    seconds, mib = run_in_turn(commands, folder)

    each = (seconds["100"] - seconds["30"]) / 70
    print(f"percopick: {each:.3f} s each, {seconds['30']:.2f} s for thirty, {mib['30']:.0f} MiB")
    thirty = seconds["30 threshold"]
    further = (thirty - seconds["1 threshold"]) / 29
    print(f"threshold: {further:.3f} s each, {thirty:.2f} s for thirty, ", end="")
    print(f"{mib['30 threshold']:.0f} MiB")
    if relion_log.INSTALLED:
        theirs = seconds["RELION 30"]
        their_each = (theirs - seconds["RELION 1"]) / 29
        print(f"RELION: {their_each:.3f} s each, {theirs:.2f} s for thirty, ", end="")
        print(f"{mib['RELION 30']:.0f} MiB")
        print(f"  ratios: {their_each / each:.1f}× each, {theirs / seconds['30']:.1f}× for thirty")
        print(f"  threshold: {their_each / further:.1f}× each, {theirs / thirty:.1f}× for thirty")
    print(f"Thirty with auto: {seconds['30 auto']:.1f} s and {mib['30 auto']:.0f} MiB")
    print(f"A hundred: {seconds['100']:.1f} s and {mib['100']:.0f} MiB on one worker")
    print(f"Thirty sparse, padded fields: {seconds['30 sparse'] / seconds['30']:.2f}× the time")
    print(f"A hundred with a trained model: {seconds['100 taught'] / seconds['100']:.2f}× the time")
    print(f"Two workers on a hundred: {seconds['100'] / seconds['100 on two']:.2f}×")
    each_on_two = (seconds["100 on two"] - seconds["30 on two"]) / 70
    print(f"  {each / each_on_two:.2f}× on each further micrograph; ", end="")
    print(f"start-up, classes and report take {seconds['30'] - 30 * each:.1f} s on one core")
    path = folder / names[0]
    floor = median_times({0: lambda: block_mean(read_micrograph(path, mmap=True).data, 7)}, 9)[0]
    print(f"Reading and binning alone: {floor:.3f} s; picking takes {each / floor:.1f}× that")
    large_each = (seconds["5 large"] - seconds["1 large"]) / 4
    per_pixel = large_each / (8184 * 11520) / (each / SIDE**2)
    print(f"11520 × 8184: {large_each:.2f} s each, {per_pixel:.2f}× per pixel, ", end="")
    print(f"{mib['5 large']:.0f} MiB")
    print(f"--help: {seconds['help']:.2f} s")


def class2d(folder, names):
    """Time our classes of a sample, and RELION's of 1,200 of its picks at about the same pixels."""
    images = [read_micrograph(folder / name) for name in names[:5]]
    given = Settings(diameter=f"{DIAMETER}px")
    ours = median_times({0: lambda: classify(images, given)}, 3)[0]
    settings = classify(images, given)
    print(f"percopick: {ours:.2f} s for {len(settings.model.classes)} classes, from the pixels")
    cuts = [cut_particles(i.data, pick(i, settings).picks.centres, DIAMETER) for i in images[:3]]
    particles = -np.concatenate(cuts)[:1200]
    particles -= particles.mean((1, 2), keepdims=True)
    command = relion_log.class2d(folder, particles / particles.std(), DIAMETER * PIXEL_SIZE)
    seconds, _ = run_in_turn({0: (command, 1)}, folder, repeats=1)
    print(f"RELION: {seconds[0]:.0f} s for 10 classes, which is {seconds[0] / ours:.0f}× as long")


def detect_alone(folder, names):
    import cv2
    from skimage.measure import regionprops_table

    cv2.setNumThreads(1)
    image = -read_micrograph(folder / names[0]).data

    def above_midpoint(box_mean):
        low, high = box_mean(65)[32:-32, 32:-32].min(), box_mean(9)[4:-4, 4:-4].max()
        return image >= (low + high) / 2

    def with_opencv():
        binary = above_midpoint(lambda side: cv2.boxFilter(image, -1, (side, side)))
        return cv2.connectedComponentsWithStats(binary.view(np.uint8))

    def with_scipy():
        labels, _ = ndimage.label(
            above_midpoint(partial(ndimage.uniform_filter, image)),
            [[1, 1, 0], [1, 1, 1], [0, 1, 1]],
        )
        large = np.bincount(labels.ravel()) >= 30
        return regionprops_table(labels * large[labels], properties=("area", "centroid"))

    def without_kernels():
        with mock.patch.object(scan, "COMPILED_FROM", image.size + 1):
            return ours[65]()

    ours = {
        phi0: partial(detect, image, phi0=phi0, phi1=9, min_cluster_size=30)
        for phi0 in (9, 33, 65, 129, 513)
    }
    times = median_times(ours | {"OpenCV": with_opencv}, 31) | median_times(
        {"SciPy": with_scipy, "without the compiled twins": without_kernels}, 3
    )
    print("detect:", ", ".join(f"{name} {seconds:.3f} s" for name, seconds in times.items()))
    spread = max(times[phi0] for phi0 in ours) / min(times[phi0] for phi0 in ours) - 1
    print(
        f"  {times['OpenCV'] / times[65]:.2f}× OpenCV, {times['SciPy'] / times[65]:.0f}× SciPy; "
        f"φ₀ changes it by {spread:.0%}"
    )


def widget(folder, names):
    import napari
    from qtpy.QtWidgets import QApplication

    viewer = napari.Viewer(show=False)  # never shown, so that drawing is left out
    _, dock = viewer.window.add_plugin_dock_widget("napari-percopick", "Pick particles")

    def settle(action):
        """Return the milliseconds until the layers are updated, and those of the GUI thread."""
        start, own, step = time.perf_counter(), 0, action
        while step is action or dock.busy:
            before = time.thread_time()
            step()
            spent, step = time.thread_time() - before, QApplication.processEvents
            own += spent * (spent > 0.0005)  # anything less is this loop's own polling
            time.sleep(0.001 * dock.busy)
        return 1000 * (time.perf_counter() - start), 1000 * own

    def drag(name):
        slider = dock.tune.threshold.slider if name == "θ" else dock.tune.controls[name].slider
        values = dict.fromkeys(round(slider.value() * times) for times in np.linspace(0.5, 2, 15))
        slider.setSliderDown(True)
        times = [settle(partial(slider.setValue, value)) for value in values]
        settle(partial(slider.setSliderDown, False))
        settle(dock.tune.folded.reset.click)
        return "{:.0f} ms, of which the widget takes {:.0f}".format(*np.median(times, axis=0))

    def memory():
        return (
            int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") >> 20
        )

    dock.state.opener.start_with({"diameter": f"{DIAMETER}px"})
    settle(partial(dock.data_set.open, [folder / name for name in HUNDRED]))
    for method in ("threshold", "full"):
        settle(partial(dock.state.editor.use_method, method))
        for name in ("phi0", "phi1", "min_cluster_size", "θ"):
            print(f"{method}, {name}: {drag(name)}")
    drops = (partial(dock.state.editor.change, drop_classes=each) for each in [(1,), ()] * 7)
    print(f"Dropping a class: {np.median([settle(drop)[0] for drop in drops]):.0f} ms")
    for steps, label in ((10, "ten"), (89, "a hundred")):
        times = [settle(partial(dock.data_set.step, 1))[0] for _ in range(steps)]
        print(f"After {label} micrographs: {memory()} MiB, {np.median(times):.0f} ms a step")
    settle(partial(dock.state.editor.change, method="threshold"))
    for name, values in {"phi1": range(2, 10), "min_cluster_size": range(5, 45, 5)}.items():
        times = [settle(partial(dock.state.editor.change, **{name: v}))[0] for v in values]
        print(f"threshold, {name}: {np.median(times):.0f} ms")
    viewer.close()


def main():
    parts = {"files": files, "detect": detect_alone, "widget": widget, "class2d": class2d}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts)[:-1])
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as name:
        names = make_micrographs(Path(name))
        for part in only:
            parts[part](Path(name), names)


if __name__ == "__main__":
    main()
