"""Uploads are read in a process of their own, under lower limits."""

import gzip
import os
import time
from pathlib import Path

import pytest

from swkit.app import findings, starts
from swkit.app.uploads import read_apart
from swkit.errors import InputError
from swkit.interruption import Interrupted, stopping_when
from tests.app.support import sent


def test_a_small_upload_may_not_unpack_to_a_huge_table():
    packed = gzip.compress(b"cluster,time,event\n" + b"1,1,1\n" * 4_000_000)
    with pytest.raises(InputError, match="limit of 20 MB"):
        findings.estimate(starts.blank(), None, sent(packed, at="1"), lambda *_: None)


def test_a_reader_that_nobody_waits_for_is_killed(tmp_path):
    def endless(path):
        Path(path).write_text(str(os.getpid()))
        time.sleep(600)

    mark = tmp_path / "pid"
    with pytest.raises(Interrupted), stopping_when(lambda: mark.exists() and mark.read_text()):
        read_apart(endless, str(mark))
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)
