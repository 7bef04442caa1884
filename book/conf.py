"""Sphinx's settings for the book. tools/build_book.py gathers its pages."""

import functools
import inspect
import pkgutil
import re

from docutils import nodes
from sphinx.ext.napoleon import NumpyDocstring
from sphinx.pycode import ModuleAnalyzer

import loopcore

project = "loopcore"
release = loopcore.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
]
include_patterns = ["*.md", "notebooks/*.ipynb", "docs/**.md", "data/README.md", "api/*.rst"]

nb_execution_mode = "off"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["attrs_block", "dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
mathjax3_config = {"chtml": {"matchFontHeight": False, "scale": 1.1}}  # the same size everywhere
smartquotes = False  # it would turn --option into a dash

default_role = "literal"  # docstrings put `names` in single backquotes
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # docstrings give the types in words; spelled out, one fills lines
napoleon_google_docstring = False
napoleon_use_param = False  # it would split "x, y, z : float", and describe each as all three
napoleon_use_rtype = False  # a result's type goes before its description
napoleon_custom_sections = [("Attributes", "params_style")]  # which keeps such groups whole too
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_title = "A loop over the earth"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_copy_source = False
html_domain_indices = False  # the contents list the modules
html_show_copyright = False
html_context = {"default_mode": "light"}  # the pictures have white backgrounds
html_theme_options = {
    "use_download_button": False,
    "navbar_persistent": [],
    "footer_content_items": [],
}


CLASSES = [
    name
    for name in loopcore.__all__
    if inspect.isclass(getattr(loopcore, name)) and not name.endswith("Warning")
]


def keep_docstrings_plain(app, what, name, item, options, lines):
    """Stop |z|, a*b and x_ from being read as markup, outside `code` and examples."""
    code_or_mark = r"(`.*?`)|[|*]|_(?![^\W_])"  # an underscore inside a word is no markup
    example = False
    for index, line in enumerate(lines):
        example = bool(line) and (example or line.lstrip().startswith(">>>"))
        if not example:
            lines[index] = re.sub(code_or_mark, lambda m: m[1] or "\\" + m[0], line)


def link_argument_types(app, what, name, item, options, lines):
    """Link the library's classes in "loop : Loop or TiltedLoop", or in a result's "Solution"."""
    bare_class = rf"(?<![`\w])({'|'.join(CLASSES)})\b"
    for index, line in enumerate(lines):
        names, colon, kind = line.rpartition(" : ")
        if re.fullmatch(r"\w[\w, ]*", names) or line in CLASSES:
            lines[index] = names + colon + re.sub(bare_class, r":class:`~loopcore.\1`", kind)


def link_manual_pages(app, what, name, item, options, lines):
    """Turn "docs/fields.md" into a link to that page."""
    lines[:] = [re.sub(r"(?<!`)\bdocs/(\w+)\.md", r":doc:`/docs/\1`", line) for line in lines]


def read_properties_as_methods(app, what, name, item, options, lines):
    """In a property napoleon sees no sections, and takes all before a colon for the type."""
    if what == "property" and lines:
        lines[:] = NumpyDocstring(lines, app.config, what="method").lines()
        lines[0] = ": " + lines[0]  # an empty type


def set_field_dashes(app, doctree):
    """Sphinx puts "--" before a field's description, and counts on `smartquotes` to set it."""
    for fields in doctree.findall(nodes.field_list):
        for text in list(fields.findall(nodes.Text)):
            if " -- " in text:
                text.parent.replace(text, nodes.Text(text.replace(" -- ", " – ")))


def find_definition(app, module, name):
    """The module that defines a name, for viewcode, which misses properties and inherited members.

    It looks for `Loop.points` under that name, so the name is given the lines of its definition.
    """
    item = pkgutil.resolve_name(f"{module}:{name}")
    if isinstance(item, property):
        item = item.fget
    elif isinstance(item, functools.cached_property):
        item = item.func
    if not inspect.isroutine(item):
        return None
    analyzer = ModuleAnalyzer.for_module(item.__module__)
    analyzer.analyze()
    analyzer.tags[name] = analyzer.tags[item.__qualname__]
    return item.__module__


def tidy_source_page(app, page, template, context, doctree):
    """Drop the blank lines that viewcode puts round a definition, and its [docs] links.

    Those lead nowhere when one file's names are on two pages, as feed's are.
    """
    if page.startswith("_modules/"):
        body = re.sub(r'\n<a class="viewcode-back".*?</a>\n', "", context["body"])
        ends = r"(</div>\n)+\n"  # one for each definition that ends on a line
        context["body"] = re.sub(ends, lambda m: "\n" + m[0].replace("\n", ""), body)


def keep_formulas_whole(app, doctree):
    r"""Sphinx would wrap a formula of several lines in `split`, where \tag is an error."""
    for formula in doctree.findall(nodes.math_block):
        formula["no-wrap"] = True
        formula.children = [nodes.Text(rf"\[{formula.astext()}\]")]


def setup(app):
    app.set_html_assets_policy("always")  # any page's list of chapters may hold a formula
    steps = [
        keep_docstrings_plain,
        link_argument_types,
        link_manual_pages,
        read_properties_as_methods,
    ]
    for step in steps:
        app.connect("autodoc-process-docstring", step, priority=400)  # before napoleon, at 500
    app.connect("doctree-read", set_field_dashes)
    app.connect("viewcode-follow-imported", find_definition)
    app.connect("html-page-context", tidy_source_page)
    app.connect("doctree-read", keep_formulas_whole)
