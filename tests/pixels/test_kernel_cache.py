"""Compiled kernels on disk."""

import os
import subprocess
import sys

PROGRAM = """
import numpy as np
from glimps_video.pixels.runs import add_totals
add_totals(np.int32([[0, 0, 2, 0]]), np.uint8([[3, 4]]), totals := np.zeros(1))
print(int(totals[0]), sum(add_totals.stats.cache_misses.values()))
"""


def test_processes_compile_once_between_them_and_again_after_damage(tmp_path):
    def run(count):
        options = {"env": {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}, "stdout": subprocess.PIPE, "text": True}
        processes = [subprocess.Popen([sys.executable, "-c", PROGRAM], **options) for _ in range(count)]
        return sorted(process.communicate()[0].strip() for process in processes)

    assert run(2) == ["7 0", "7 1"]
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes().replace(b"ELF", b"ELG")[:-9])
    assert run(2) == ["7 0", "7 1"]
