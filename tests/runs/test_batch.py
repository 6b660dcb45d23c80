"""Many clips, on this machine and on a Dask cluster."""

import os

import psutil
import pytest
from clips import listed, masks_of, statuses, summary, tree
from processes import is_writing_masks, start, wait_for

from glimps_video.runs.batches.plan import plan_jobs
from glimps_video.runs.folders.results import Results
from glimps_video.runs.job import Recipe
from glimps_video.store.cells import as_cell


def test_a_tree_is_mirrored_and_a_bad_clip_fails_alone(cli, segmented, clip, tmp_path):
    root = tree(tmp_path / "in", clip, "door/1.mp4", "yard/day/1.MP4", "yard/notes.txt", "yard/._1.mp4")
    (root / "door" / "2.mp4").write_text("broken")
    out = root / "results"
    run = cli("segment", root, "-o", out, "--jobs", 2)
    assert run.fails_with("door/2.mp4") and "2 done, 0 skipped, 1 failed" in run.out
    good, bad, _ = summary(out)
    assert (good["result"], good["duration"], good["events"], bad["status"]) == ("door/1", "1.600", "1", "failed")
    assert float(good["foreground_share"]) == pytest.approx(16 * 16 / (160 * 120), rel=0.2)
    assert (masks_of(out / "yard" / "day" / "1") == masks_of(segmented(clip))).all()
    cli("segment", root, "-o", out)
    assert statuses(out) == ["skipped", "failed", "skipped"]


def test_names_that_would_collide_get_their_own_folders(clip, tmp_path):
    tree(tmp_path, clip, "x/a.avi", "x/a.mp4", "x/b.mp4", "x/b/c.mp4", "x/summary.csv.mp4", "y/A.mp4")
    inputs = [tmp_path / "x", tmp_path / "y", tmp_path / "x" / "a.mp4"]
    jobs = plan_jobs(inputs, Results(tmp_path / "out", False, print), Recipe(), [], print)
    places = [job.target.relative_to(tmp_path / "out").as_posix() for job in jobs]
    assert places == ["a", "a-mp4", "b-mp4", "summary.csv-mp4", "b/c", "A-mp4-2"]


def test_a_later_run_does_not_take_another_clips_folder(segmented, clip, long_clip, tmp_path):
    first = segmented(clip)
    segmented(tree(tmp_path / "other", long_clip, "clip.mp4") / "clip.mp4", "--end", 0.2, "--train-end", 1)
    assert (len(masks_of(first)), len(masks_of(first.with_name("clip-mp4")))) == (40, 5)


def test_a_rerun_redoes_only_what_changed(segmented, clip, tmp_path):
    source = tree(tmp_path, clip, "c.mp4") / "c.mp4"

    def status(*options):
        return statuses(segmented(source, *options).parent)[0]

    assert [status(), status(), status("--jobs", 2, "--quiet"), status("--force")] == [
        "done",
        "skipped",
        "skipped",
        "done",
    ]
    assert [status("--roi", "0,0,99,99"), status("--roi", "0,0,99,99"), status()] == ["done", "skipped", "done"]
    os.utime(source, (0, 0))
    assert status() == "done"
    (tmp_path / "out" / "c" / "background.png").unlink()
    assert status() == "done"


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", " =x", "\tx"])
def test_a_name_is_never_a_formula(name):
    assert as_cell(name) == "'" + name


def test_a_worker_that_dies_fails_its_clip_alone(long_clip, clip, tmp_path):
    process = start("segment", long_clip, clip, "-o", tmp_path)
    wait_for(lambda: [child for child in psutil.Process(process.pid).children() if is_writing_masks(child)])[0].kill()
    errors = process.communicate()[1]
    assert (process.returncode, statuses(tmp_path)) == (1, ["failed", "done"])
    assert "long.mp4: its worker process died" in errors


def test_workers_end_with_a_killed_parent(long_clip, clip, tmp_path):
    process = start("segment", long_clip, clip, "-o", tmp_path)
    wait_for(lambda: any(map(is_writing_masks, psutil.Process(process.pid).children())))
    process.kill()
    process.communicate()  # returns once the workers, too, have closed the pipes
    assert listed(tmp_path) == []
