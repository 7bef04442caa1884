"""Every notebook keeps the course's conventions, and runs with inputs other than its own."""

import ast
import base64
import json
import re
import symtable

import nbformat
import pytest
from nbclient import NotebookClient
from support.paths import ROOT

PATHS = sorted(ROOT.glob("notebooks/*.ipynb"))
APPENDICES = {"1", "4b", "5b", "10", "19"}
every_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def prose(path):
    return "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")


def inputs(notebook):
    return [cell for cell in code(notebook) if "inputs" in cell.metadata.get("tags", [])]


def other_inputs(path):
    return [text for cell in inputs(read(path)) for text in cell.metadata.get("other_inputs", [])]


def pictures(cell):
    return [output for output in cell.outputs if "image/png" in output.get("data", {})]


def printed(notebook):
    return "".join(output.get("text", "") for cell in code(notebook) for output in cell.outputs)


def assigned(source):
    names = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)]
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def number(name):
    """A notebook's number as the prose gives it, such as "4b"."""
    return name.split("_")[0].removeprefix("0")


def folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def sections(path):
    """{heading: text} for each second-level heading, in order."""
    parts = re.split(r"^## (.*)$", prose(path), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def only_defines(source):
    kinds = {type(statement) for statement in ast.parse(source).body} - {ast.Assign}
    return kinds and kinds <= {ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef}


def bound_names(source):
    """The global names that some code sets."""
    symbols = symtable.symtable(source, "<cell>", "exec").get_symbols()
    return {item.get_name() for item in symbols if item.is_assigned() or item.is_imported()}


def needed_names(source):
    """The global names that a cell reads without having set them."""
    needed = set()
    scopes = symtable.symtable(source, "<cell>", "exec").get_children()
    while scopes:
        scope = scopes.pop()
        scopes += scope.get_children()
        needed |= {item.get_name() for item in scope.get_symbols() if item.is_global()}
    needed -= bound_names(source)  # a function may use what its cell sets further down

    bound = set()
    for statement in ast.parse(source).body:
        text = ast.unparse(statement)
        symbols = symtable.symtable(text, "<cell>", "exec").get_symbols()
        used = {item.get_name() for item in symbols if item.is_referenced()}
        if isinstance(statement, ast.For | ast.While | ast.With | ast.If):
            used -= bound_names(text)
        needed |= used - bound
        bound |= bound_names(text)
    return needed


def names_from_folded_cells(cells):
    """The names that a visible cell or a solution reads, and that a folded cell was last to set."""
    hidden = set()
    found = set()
    for cell in cells:
        if cell.cell_type == "markdown":
            for solution in re.findall(r"</summary>\s*```python\n(.*?)```", cell.source, re.S):
                found |= needed_names(solution) & hidden
        elif folded(cell):
            hidden |= bound_names(cell.source)
        else:
            found |= needed_names(cell.source) & hidden
            hidden -= bound_names(cell.source)
    return found


@every_notebook
def test_what_is_seen_needs_no_name_from_a_folded_cell(path):
    assert not names_from_folded_cells(read(path).cells)


def test_names_from_folded_cells_that_are_put_in_are_found():
    new = nbformat.v4
    cells = [
        new.new_code_cell("p = q = r = s = t = 1", metadata={"jupyter": {"source_hidden": True}}),
        new.new_code_cell("p = p + 1\ns = 2\ndef f(t): return q * s * t"),
        new.new_markdown_cell("<summary>Solution</summary>\n```python\ndef g(): return r * s\n```"),
    ]
    assert names_from_folded_cells(cells) == {"p", "q", "r"}


@every_notebook
def test_it_is_stored_run_and_clean(path):
    cells = code(read(path))
    outputs = [output for cell in cells for output in cell.outputs]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs)
    assert not re.search('widget-view|widget-state|"execution":', json.dumps(read(path)))


@every_notebook
def test_its_inputs_are_in_one_cell_at_the_top(path):
    notebook = read(path)
    (cell,) = inputs(notebook)
    assert cell in code(notebook)[:2] and other_inputs(path)
    for text in other_inputs(path):
        assert assigned(text) and assigned(text) <= assigned(cell.source)


@every_notebook
def test_it_opens_with_why_it_matters(path):
    heading, text = next(iter(sections(path).items()))
    assert heading == "Why it matters"
    assert len(text.split()) > 30


@every_notebook
def test_it_ends_with_a_summary_and_further_reading(path):
    found = sections(path)
    assert list(found)[-2:] == ["Summary", "Further reading"]
    assert len(re.findall(r"^- ", found["Summary"], re.M)) >= 2
    assert 2 <= len(re.findall(r"^- ", found["Further reading"], re.M)) <= 4
    assert path == PATHS[-1] or prose(path).splitlines()[-1].startswith("**Next:**")


@every_notebook
def test_its_plots_and_checks_are_folded_under_a_label(path):
    for cell in code(read(path)):
        draws = re.search(r"plt\.show\(|plots\.animate\(|figures\.show\(", cell.source)
        if draws or "check" in cell.metadata.get("tags", []):
            assert folded(cell), cell.source
        if folded(cell):
            assert cell.source.startswith(("# Plot: ", "# Check: ", "# Solution: ")), cell.source


@every_notebook
def test_its_pictures_are_described(path):
    shown = [(cell, picture) for cell in code(read(path)) for picture in pictures(cell)]
    assert shown or "loopcore-still" in path.read_text("utf-8")  # a widget describes its own
    for cell, picture in shown:
        assert len(cell.metadata.get("alt", "")) > 20, cell.source
        assert picture.metadata["image/png"]["alt"] == cell.metadata.alt
    assert "![]" not in prose(path)


@every_notebook
def test_no_cell_works_in_silence(path):
    notebook = read(path)
    silent = [c.source for c in code(notebook) if not c.outputs and c not in inputs(notebook)]
    assert not [source for source in silent if not only_defines(source)]


@every_notebook
def test_a_widget_cell_runs_by_itself(path):
    sources = [
        cell.source for cell in code(read(path)) if re.search(r"widgets\.\w+\(", cell.source)
    ]
    assert not [source for source in sources if not re.search("import .*widgets", source)]


@every_notebook
def test_its_number_and_its_links_to_other_notebooks_agree(path):
    text = prose(path)
    assert path == PATHS[0] or text.startswith(f"# {number(path.name)}. ")
    for said, target in re.findall(r"\[(?:[Nn]otebook )?(\d+b?)\b[^]]*\]\((\d\w+\.ipynb)", text):
        assert said == number(target)


@every_notebook
def test_its_next_line_follows_the_main_route(path):
    later = [other.name for other in PATHS if other > path]
    main_route = [name for name in later if number(name) not in APPENDICES]
    lines = re.findall(r"^\*\*Next:\*\*.*", prose(path), re.M)
    linked = re.findall(r"\]\((\w+\.ipynb)\)", "".join(lines))
    assert len(lines) == len(later[:1])
    # Part III ends with an appendix between its two notebooks, and may be read straight through.
    allowed = {*main_route[:1], *later[:1]} if path.name > "18" else set(main_route[:1])
    assert not later or linked[0] in allowed


@every_notebook
def test_an_appendix_is_titled_as_one(path):
    assert ("Appendix: " in prose(path).splitlines()[0]) == (number(path.name) in APPENDICES)


@every_notebook
def test_a_solution_is_a_cell_of_its_own(path):
    for cell in read(path).cells:
        is_tagged = "solution" in cell.metadata.get("tags", [])
        if cell.cell_type == "code":
            assert is_tagged or "show_solution(" not in cell.source, cell.source
        elif is_tagged:
            assert re.fullmatch(r"<details>.*</details>(<br>)?\s*", cell.source, re.S), cell.source
        else:
            assert "<summary>Solution" not in cell.source, cell.source


@every_notebook
def test_it_needs_no_name_from_a_solution(path):
    """The copy for a class has no solutions, and must still run."""
    in_solutions = set()
    elsewhere = set()
    for cell in code(read(path)):
        if "solution" in cell.metadata.get("tags", []):
            in_solutions |= bound_names(cell.source)
        else:
            assert not needed_names(cell.source) & (in_solutions - elsewhere), cell.source
            elsewhere |= bound_names(cell.source)


@every_notebook
def test_it_finds_its_data_from_any_folder(path):
    assert not [cell.source for cell in code(read(path)) if "../data" in cell.source]


def test_the_map_leads_to_every_notebook():
    linked = re.findall(r"\]\((\w+\.ipynb)\)", sections(PATHS[0])["The map"])
    assert set(linked) >= {path.name for path in PATHS[1:]}


def test_the_course_is_light_and_moves():
    assert sum(path.stat().st_size for path in PATHS) < 14e6
    shown = [picture for path in PATHS for cell in code(read(path)) for picture in pictures(cell)]
    headers = [base64.b64decode(picture.data["image/png"][:2000]) for picture in shown]
    assert sum(b"acTL" in header for header in headers) >= 2  # the mark of an animated PNG


@pytest.mark.rerun
@pytest.mark.parametrize(
    ("path", "text"),
    [
        pytest.param(path, text, id=f"{path.stem}-{index}")
        for path in PATHS
        for index, text in enumerate(other_inputs(path))
    ],
)
def test_it_runs_to_the_end_with_other_inputs(path, text):
    notebook = read(path)
    inputs(notebook)[0].source += "\n" + text
    NotebookClient(notebook, timeout=600, coalesce_streams=True).execute(cwd=path.parent)
    assert printed(notebook) != printed(read(path))
    assert not re.search(r"\bnan\b", printed(notebook))
