"""Copying a large file as cheaply as the system allows."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO


def clone(source: BinaryIO, path: Path) -> None:
    """Linux copies within the kernel, and on Btrfs, XFS or ZFS shares the blocks and copies nothing."""
    with path.open("wb") as target:
        done = 0
        # Whatever it cannot do is done the plain way, which then meets any real fault, such as a full disk.
        with suppress(AttributeError, OSError):
            while size := os.copy_file_range(source.fileno(), target.fileno(), 1 << 30, done, done):
                done += size
        source.seek(done)
        target.seek(done)
        shutil.copyfileobj(source, target, 1 << 20)
