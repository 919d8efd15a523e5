"""The set-up behind `scripts/run` and `scripts/test`. It needs only the standard library."""

import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
# Debian's and Ubuntu's names.
QT_PACKAGES = """
    libgl1 libegl1 libopengl0 libgl1-mesa-dri libglx-mesa0 libglib2.0-0 libdbus-1-3 libfontconfig1
    fonts-dejavu-core libx11-xcb1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-image0
    libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0
""".split()
XVFB_PACKAGES = ["xvfb", "xauth"]
_OLDEST_PYTHON = (3, 11)


def call(*command, **options):
    """Run a command, and stop with its status if it fails."""
    if status := subprocess.call(command, **options):
        sys.exit(status)


def make_environment(*extras):
    """Install the project with `extras` in .venv, unless that is up to date."""
    if sys.version_info < _OLDEST_PYTHON:
        sys.exit(f"napari needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    # The manifest is installed as a copy, and the checkout by its path.
    inputs = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "napari.yaml")]
    state = hashlib.sha256(b"".join([*inputs, os.fsencode(ROOT)])).hexdigest()
    wanted, stamp = {f"{extra} {state}" for extra in extras}, VENV / "installed.txt"
    installed = set(stamp.read_text().splitlines()) if stamp.exists() else set()
    if wanted <= installed:
        return
    print(f"Installing into {VENV}, which takes a few minutes the first time.", flush=True)
    if not shutil.which("pip", path=BIN):
        try:
            import ensurepip  # noqa: F401
        except ImportError:  # Debian packages it apart from Python
            install_system_packages([f"python3.{sys.version_info.minor}-venv"])
        call(sys.executable, "-m", "venv", VENV)
    target = f".[{','.join(extras)}]"
    pip = [BIN / "python", "-m", "pip", "--disable-pip-version-check"]
    call(*pip, "install", "--quiet", "--editable", target, cwd=ROOT)
    stamp.write_text("\n".join(sorted(line for line in installed | wanted if state in line)))


def install_system_packages(packages):
    """Install those that are missing if that needs no password; otherwise print the command."""
    if sys.platform != "linux":
        return
    if not shutil.which("apt-get"):
        print(f"If this fails, install your system's equivalents of: {' '.join(packages)}")
        return
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package} ${Provides}\n"]
    lines = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    present = {
        word.strip(",") for line in lines if line.startswith("installed ") for word in line.split()
    }
    if not (missing := [package for package in packages if package not in present]):
        return
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if sudo and not _succeeds(*sudo, "true"):
        sys.exit(
            "Some system packages are missing. Run this, and then try again:\n"
            f"  sudo apt-get update && sudo {shlex.join(install)}"
        )
    print(f"Installing system packages: {' '.join(missing)}", flush=True)
    subprocess.call([*sudo, "apt-get", "update", "-qq"])  # one stale source need not stop it
    call(*sudo, "env", "DEBIAN_FRONTEND=noninteractive", *install, stdout=subprocess.DEVNULL)


def _succeeds(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


if __name__ == "__main__":
    install_system_packages(sys.argv[1:])
