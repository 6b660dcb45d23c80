"""Compiled kernels on disk."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import glimps_video

PROGRAM = """
import numpy as np
from glimps_video.pixels.run_length import add_totals
add_totals(np.int32([[0, 0, 2, 0]]), np.uint8([[3, 4]]), totals := np.zeros(1))
print(int(totals[0]), sum(add_totals.stats.cache_misses.values()))
"""
LANDMARKS = """
import cv2, numpy as np
from glimps_video.motion.landmarks import Matches, choose_landmarks
from glimps_video.pixels.homography import Homography
scene = cv2.blur(np.random.default_rng(0).integers(0, 256, (120, 160), np.uint8), (3, 3))
turn = Homography(np.array([[1, 0.004, 0.3], [-0.004, 1, 0.2], [0, 0, 1]]))
matches = Matches.of(scene, choose_landmarks(scene, scene.size, None), scene, turn)
assert len(matches.offsets) > 50
print(matches.offsets.tolist())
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


def test_the_run_that_compiles_gets_the_very_numbers_that_later_runs_do(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, later = (subprocess.check_output([sys.executable, "-c", LANDMARKS], env=environment) for _ in range(2))
    assert first == later


def test_kernels_for_a_named_processor_stay_warm_on_another(tmp_path):
    def run(host, **named):
        prelude = f"import llvmlite.binding as llvm; llvm.get_host_cpu_name = lambda: {host!r}\n"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), **named}
        return subprocess.check_output([sys.executable, "-c", prelude + PROGRAM], env=environment, text=True).strip()

    named = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    assert [run("one", **named), run("another", **named)] == ["7 1", "7 0"]
    assert [run("x86-64-v2"), run("x86-64")] == ["7 1", "7 1"]


def run_in(folder, prelude=""):
    """With a copy of the package there, and no cache but its own."""
    env = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "PYTHONPATH")}
    if not (folder / "glimps_video").exists():
        shutil.copytree(Path(glimps_video.__file__).parent, folder / "glimps_video", ignore=lambda *_: ["__pycache__"])
    return subprocess.check_output([sys.executable, "-c", prelude + PROGRAM], cwd=folder, env=env, text=True).strip()


def test_a_change_anywhere_in_the_package_outdates_them(tmp_path):
    assert [run_in(tmp_path), run_in(tmp_path)] == ["7 1", "7 0"]
    with (tmp_path / "glimps_video/solver/linear.py").open("a") as file:
        file.write("# another release\n")
    assert run_in(tmp_path) == "7 1" and len(list(tmp_path.rglob("*.nbc"))) == 1


def test_a_warm_cache_is_used_where_nothing_can_be_written(tmp_path):
    read_only = "import pathlib\ndef refuse(*_, **__): raise PermissionError\npathlib.Path.touch = refuse\n"
    assert [run_in(tmp_path, read_only), run_in(tmp_path), run_in(tmp_path, read_only)] == ["7 1", "7 1", "7 0"]
