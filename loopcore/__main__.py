"""The `loopcore` command: write the figures, copy the course, or open the explorer."""

import argparse
import io
import sys
from importlib.util import find_spec
from pathlib import Path

from . import __version__
from .course.files import course_files

__all__: list[str] = []


def _lay_out(directory: Path, solutions: bool) -> None:
    """Copy the course to `directory`; if that would change any file there, write nothing."""
    files = {directory / name: content for name, content in course_files(solutions).items()}
    present = {path for path in files if path.exists() or path.is_symlink()}
    edited = sorted(
        str(path) for path in present if not path.is_file() or path.read_bytes() != files[path]
    )
    if edited:
        raise FileExistsError(
            "refusing to overwrite files that differ from the course; nothing was written. "
            "Move these away, or choose another directory:\n  " + "\n  ".join(edited)
        )
    for path in files.keys() - present:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(files[path])
    print(f"The course is in {directory}. To start it, change to that directory and run:")
    print("  jupyter lab notebooks/00_start_here.ipynb")


def _explore(directory: Path, port: int, open_browser: bool) -> int:
    if not find_spec("voila"):
        hint = f"install it with\n  {sys.executable} -m pip install voila"
        print(f"loopcore: explore needs Voila, the extra “explore”; {hint}", file=sys.stderr)
        return 1
    from .widgets.standalone import serve_explorer

    print("Starting the explorer, for this machine only. To stop it, press Ctrl+C.", flush=True)
    serve_explorer(directory, port, open_browser)
    return 0


def _port_number(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 2**16):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a valid port; give a number from 1 to 65535"
        )
    return int(text)


def _main(arguments: list[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a path may hold letters that the terminal lacks
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="loopcore", description="A loop antenna over the earth.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    figures = commands.add_parser("figures", help="write Figs. 1-5, replacing earlier copies")
    figures.add_argument("directory", type=Path, help="where the PNG and PDF files go")
    figures.add_argument(
        "--data", type=Path, help="where the CSV files go (default: with the figures)"
    )
    notebooks = commands.add_parser(
        "notebooks", help="copy the course to a directory, ready to run"
    )
    notebooks.add_argument("directory", type=Path, help="where notebooks/, data/ and docs/ go")
    notebooks.add_argument(
        "--no-solutions", action="store_true", help="leave out the exercises' answers and solutions"
    )
    explore = commands.add_parser(
        "explore", help="open the explorer in a browser, with no notebook"
    )
    explore.add_argument(
        "directory", type=Path, nargs="?", default=Path(), help="where Save writes (default: here)"
    )
    explore.add_argument("--port", type=_port_number, default=8866, help="the first port to try")
    explore.add_argument("--no-browser", action="store_true", help="only print the address")
    options = parser.parse_args(arguments)
    try:
        if options.command == "explore":
            return _explore(options.directory, options.port, not options.no_browser)
        if options.command == "notebooks":
            _lay_out(options.directory, not options.no_solutions)
        else:
            from .figures import write  # matplotlib is slow to load, and only this needs it

            print(*write(options.directory, options.data), sep="\n")
    except OSError as error:
        print(f"loopcore: directory = {str(options.directory)!r}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(_main())
