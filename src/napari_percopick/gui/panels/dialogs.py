"""Questions to the user."""

from pathlib import Path

from qtpy.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QInputDialog,
    QMessageBox,
    QSpinBox,
    QWidget,
)

from napari_percopick.core.settings import SPECS
from napari_percopick.io.images import IMAGE_SUFFIXES


def ask_for_micrographs(parent: QWidget, start: Path) -> list[Path]:
    """Ask for files to open."""
    patterns = " ".join(f"*{s} *{s.upper()}" for s in (*IMAGE_SUFFIXES, ".star", ".json"))
    kinds = f"Micrographs, micrographs STAR or project ({patterns});;All files (*)"
    names, _ = QFileDialog.getOpenFileNames(parent, "Open micrographs", str(start), kinds)
    return [Path(name) for name in names]


def ask_for_file(parent: QWidget, title: str, start: Path, *suffixes: str) -> Path | None:
    """Ask for one file to read."""
    kinds = " ".join(f"*{suffix}" for suffix in suffixes)
    name, _ = QFileDialog.getOpenFileName(parent, title, str(start), f"{kinds};;All files (*)")
    return Path(name) if name else None


def ask_for_folder(parent: QWidget, title: str, start: Path) -> Path | None:
    """Ask for a folder."""
    name = QFileDialog.getExistingDirectory(parent, title, str(start))
    return Path(name) if name else None


def ask_where_to_save(parent: QWidget, title: str, suggestion: Path, *others: str) -> Path | None:
    """Ask for a file to write, with the suggestion's suffix or one of `others`."""
    suffixes = (suggestion.suffix, *others)
    kinds = " ".join(f"*{suffix}" for suffix in suffixes)
    name, _ = QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)
    if not name or name.lower().endswith(suffixes):
        return Path(name) if name else None
    path = Path(name + suggestion.suffix)  # the dialog has not checked this name
    return path if not path.exists() or confirm(parent, f"Replace {path}?") else None


def ask_for_counts(
    parent: QWidget, title: str, questions: dict[str, tuple[int, int]]
) -> list[int] | None:
    """Ask for whole numbers from 1. Each question has a suggestion and a maximum."""
    dialog, kinds = QDialog(parent), QDialogButtonBox.StandardButton
    dialog.setWindowTitle(title)
    form, boxes = QFormLayout(dialog), []
    for label, (suggestion, most) in questions.items():
        boxes.append(QSpinBox(minimum=1, maximum=most))
        boxes[-1].setValue(suggestion)
        form.addRow(label, boxes[-1])
    form.addRow(buttons := QDialogButtonBox(kinds.Ok | kinds.Cancel))
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    answers = [box.value() for box in boxes] if dialog.exec() else None
    dialog.deleteLater()
    return answers


def ask_for_pixel_size(parent: QWidget, question: str) -> float | None:
    """Ask for a pixel size in Å."""
    spec = SPECS["pixel_size"]
    size, given = QInputDialog.getDouble(parent, spec.label, question, 1, spec.low, spec.high, 3)
    return float(size) if given else None


def confirm(parent: QWidget, question: str) -> bool:
    """Ask a question whose default answer is no."""
    yes, no = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
    return bool(QMessageBox.question(parent, "percopick", question, yes | no, no) == yes)
