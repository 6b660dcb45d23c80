"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from clips import tree
from processes import start
from synthetic import write_video

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
CAMERA = "rtsp://admin:${PASSWORD}@camera/stream"


def blocks_of(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def commands_of(page):
    lines = (line for block in blocks_of(page, "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("glimps-video ")]


@pytest.fixture
def examples_folder(clip, footage, tmp_path, monkeypatch):
    """With the files that the examples name. A short clip stands in for each of them, and for the camera."""
    names = "clip", "monday", "tuesday", "wednesday", "week/ch01_20250314080000", "sample_data/courtyard"
    tree(tmp_path, clip, *(f"{name}.mp4" for name in names))
    write_video(tmp_path / "sample_data/courtyard-truth.mkv", 255 * footage[1].astype("uint8"), "ffv1", "gray")
    (config,) = blocks_of(ROOT / "docs/settings.md", "toml")
    (tmp_path / "cameras.toml").write_text(config.replace(CAMERA, "monday.mp4"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)], ids=lambda page: page.name)
def test_commands(cli, examples_folder, page, request):
    if page.name == "blurring.md":
        request.getfixturevalue("nobody")
    if page.name == "objects.md":
        request.getfixturevalue("weights")
    assert cli("segment", "sample_data/courtyard.mp4", "-o", "out").status == 0  # the README's first
    for arguments in commands_of(page):
        if "--scheduler" in arguments:  # tests/runs/test_cluster.py has a real one
            assert cli(*arguments, "--help").status == 0
        elif arguments[0] == "watch":  # it ends its process itself
            process = start(*("clip.mp4" if word == CAMERA else word for word in arguments))
            told = process.communicate()
            assert process.returncode == 0 and " ended after " in told[0], (arguments, told)
        else:
            run = cli(*arguments)
            assert run.status == 0, (arguments, run.err)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page, "python")], ids=lambda page: page.name)
def test_python(examples_folder, page, capsys, request):
    if page.name == "objects.md":
        request.getfixturevalue("weights")
    for block in blocks_of(page, "python"):
        exec(block.replace(CAMERA, "clip.mp4"), {})
        assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_scripts_exist(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor
    assert all((ROOT / script).exists() for script in re.findall(r"scripts/\w+\.py", text))
