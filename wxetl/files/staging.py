"""Writing files whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wxetl.errors import UsageError, WxetlError
from wxetl.files.owner import hand_over


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A temporary path that becomes `path` if the block ends well."""
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Give --output a file name.")
    with whole_folder(path.parent) as stage:
        yield stage / path.name


@contextmanager
def whole_folder(folder: Path) -> Iterator[Path]:
    """A temporary folder whose files move into `folder` once all are written."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Give --output a folder.")
    stage, made = folder / f".wxetl-{os.getpid()}.part", not folder.exists()
    try:
        _clear_leftovers(folder)
        stage.mkdir(parents=True, exist_ok=True)
        if made:
            hand_over(folder, folder.parent)
        yield stage
        _move_in(stage, folder)
    except OSError as error:
        raise WxetlError(
            f"Cannot write in {folder}: {error.strerror or error}. Free space, or give another --output."
        ) from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if made and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _move_in(stage: Path, home: Path) -> None:
    for entry in sorted(stage.iterdir()):
        target = home / entry.name
        if not entry.is_dir():
            hand_over(entry, target)
            entry.replace(target)
        elif target.exists():
            _move_in(entry, target)
        else:
            for root, _, _ in os.walk(entry):
                hand_over(Path(root), home)
            entry.rename(target)


def _clear_leftovers(folder: Path) -> None:
    """Remove what a killed process was writing."""
    for stage in folder.glob(".wxetl-*.part") if os.name == "posix" else ():
        try:
            os.kill(int(stage.stem.removeprefix(".wxetl-")), 0)
        except ProcessLookupError:
            shutil.rmtree(stage, ignore_errors=True)
        except (PermissionError, ValueError):
            pass
