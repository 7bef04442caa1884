"""Running code as a notebook's kernel does."""

import linecache


def run_cell(source, names):
    """Execute `source` in `names`, so that `inspect` can find the source of its functions."""
    filename = f"<cell {hash(source)}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    exec(compile(source, filename, "exec"), names)
