"""Keeping files with their owner, so that one run as root does not lock out the user who runs every night."""

import os
from contextlib import suppress
from pathlib import Path


def hand_over(path: Path, like: Path, *, mode: bool = False) -> None:
    """Give `path` the owner and group of `like`, as far as this user may; with `mode`, its rights too."""
    if not hasattr(os, "chown"):
        return
    with suppress(OSError):  # `like` may not exist yet, and some file systems have no owners
        status = like.stat()
        for owner in (status.st_uid, -1):  # only root can give a file away, but a member can keep its group
            with suppress(PermissionError):
                os.chown(path, owner, status.st_gid, follow_symlinks=False)
                break
        if mode and not path.is_symlink():
            rights = status.st_mode & 0o666 | 0o600
            path.chmod(rights | (rights & 0o444) >> 2 if path.is_dir() else rights)
