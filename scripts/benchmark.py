"""Run the benchmarks, and write their figures into the docs. docs/benchmarks.md says how to lay out DATA."""

import argparse
import sys
import traceback
from pathlib import Path

from benchmarks.bench import RELEASE, ROOT, Bench, Missing, prepare_process
from benchmarks.catalogue import PARTS, Part
from benchmarks.pages import write_figures

import glimps_video


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {part}" for part in PARTS.values()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("data", type=Path, metavar="DATA", help="the folder of data sets")
    parser.add_argument("work", type=Path, metavar="WORK", help="keeps results, so that a cut run resumes")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", nargs="+", choices=PARTS, metavar="PART", help="run these parts")
    choice.add_argument("--all", action="store_true", help="run the slow parts too")
    parser.add_argument("--again", action="store_true", help="measure again what WORK has already")
    parser.add_argument("--jobs", type=int, default=2, help="processes, for parts that time nothing (default: 2)")
    parser.add_argument(
        "--release",
        default=RELEASE,
        metavar="COMMIT_OR_FOLDER",
        help="what `floors` compares with; any but the default leaves its table alone",
    )
    parser.add_argument(
        "--pages", type=Path, default=ROOT, metavar="FOLDER", help="has the README.md and docs/ to write"
    )
    arguments = parser.parse_args()
    if arguments.jobs < 1:
        parser.error("--jobs must be 1 or more")
    if not (arguments.pages / "docs").is_dir():
        parser.error(f"{arguments.pages} has no folder docs")
    if not Path(glimps_video.__file__).resolve().is_relative_to(ROOT / "glimps_video"):
        parser.error(f"Python finds {glimps_video.__file__}, not this checkout's code; run `pip install -e .` here")
    return arguments


def run_part(part: Part, arguments: argparse.Namespace) -> None:
    data = arguments.data.resolve()
    work = arguments.work.resolve()
    bench = Bench(part.name, data, work, arguments.pages, arguments.release, arguments.jobs)
    if arguments.again:
        bench.forget()
    figures = part.measure(bench)
    origin = f"{bench.measured} results measured, {bench.reused} kept from before"
    print(f"{part.name}: {origin}", *(figures[name].strip() for name in part.tables), sep="\n\n", end="\n\n")
    if part.name != "floors" or arguments.release == RELEASE:
        write_figures(bench.pages, figures)


def main() -> int:
    arguments = parse_arguments()
    prepare_process()
    names = arguments.only or [part.name for part in PARTS.values() if arguments.all or not part.is_slow]
    failed = []
    for name in names:
        try:
            run_part(PARTS[name], arguments)
        except Missing as missing:
            print(f"{name}: skipped, for want of {missing}")
        except Exception:  # the other parts need not wait for this one's repair
            traceback.print_exc()
            failed.append(name)
        sys.stdout.flush()
    if failed:
        print("failed:", *failed, file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
