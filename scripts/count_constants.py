"""Count the numeric constants of the class method, its mask and `auto`.

Every number in the definition of a NAMED_CONSTANT counts, unless it is 0 or 1. A number that stands
in the code counts each time that it is written, unless it is only arithmetic: 0, 0.5, 1, 2, 180 or
360, a guard against dividing by zero or overflowing (up to 1e-6, or from 1e6), or part of a
subscript or of an array's shape or axes. The reader of class averages is left out.
"""

import argparse
import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "src" / "napari_percopick"
IMAGING = "contamination", "evidence", "profiles", "pyramid", "regions", "sizes", "whitening"
PATTERNS = "methods/classes/**/*.py", "calibration/**/*.py", *(f"imaging/{n}.py" for n in IMAGING)
OF_AXES = {"reshape", "rot90", "sum", "max", "mean", "swapaxes"}


def constants(node, exempt=(0.5, 1, 2, 180, 360)):
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        if 1e-6 < node.value < 1e6 and node.value not in exempt:
            yield node.value
    elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).isupper():
        yield from constants(node.value, exempt=(1,))
    elif isinstance(node, ast.Subscript):
        yield from constants(node.value, exempt)
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") in OF_AXES:
        yield from constants(node.func, exempt)
    else:
        for child in ast.iter_child_nodes(node):
            yield from constants(child, exempt)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", type=Path, nargs="?", default=PACKAGE)
    package, total = parser.parse_args().package, 0
    for path in (path for pattern in PATTERNS for path in sorted(package.glob(pattern))):
        if path.name != "files.py" and (found := [*constants(ast.parse(path.read_bytes()))]):
            print(f"{len(found):4} {path.relative_to(package)}: {' '.join(map(str, found))}")
            total += len(found)
    print(f"{total:4} in all")


if __name__ == "__main__":
    main()
