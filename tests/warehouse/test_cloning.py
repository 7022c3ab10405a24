import errno
import os
from pathlib import Path

import pytest

from wxetl.files.cloning import clone


@pytest.mark.parametrize("fails_at", [None, 0, 3000])
def test_a_copy_is_whole_however_far_the_kernel_got(monkeypatch, fails_at):
    def in_kernel(source, target, count, source_at, target_at):
        if source_at == fails_at:
            raise OSError(errno.EXDEV, "another file system")
        return os.pwrite(target, os.pread(source, 1000, source_at), target_at)

    if fails_at is not None:
        monkeypatch.setattr(os, "copy_file_range", in_kernel, raising=False)
    Path("a").write_bytes(data := bytes(range(251)) * 40)
    with Path("a").open("rb") as source:
        clone(source, Path("b"))
    assert Path("b").read_bytes() == data
