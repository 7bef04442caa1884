"""The explorer alone in a browser, served by Voila to this machine only."""

import json
import secrets
import threading
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

LOOPBACK = "127.0.0.1"
# The notebook's path differs in every run, so it is left out of the name of the stored work.
SOURCE = """import os, sys
from loopcore import widgets
os.environ.pop("JPY_SESSION_NAME", None)
sys.path = [folder for folder in sys.path if folder]  # import nothing from the user's directory
os.chdir({directory!r})
widgets.explorer()"""


def serve_explorer(directory: Path, port: int, open_browser: bool) -> None:
    """Serve the explorer until interrupted. The Save button writes to `directory`."""
    from voila.app import Voila  # an optional dependency, for which the caller has checked

    class Server(Voila):
        def load_config_file(self, *arguments: Any, **keywords: Any) -> None:
            """Load nothing: a voila.json could remove the token, and a voila.py would be run."""

        @property
        def display_url(self) -> str:
            return f"{self.connection_url}?token={self.token}"

        def launch_browser(self) -> None:
            """Open the address with its token, which Voila's own method omits."""
            threading.Thread(target=webbrowser.open, args=[self.display_url], daemon=True).start()

    directory.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as folder:  # Voila serves the files that lie beside the notebook
        path = Path(folder) / "explorer.ipynb"
        path.write_text(json.dumps(_notebook(directory)), "utf-8")
        token = secrets.token_hex(24)
        server = Server.instance(ip=LOOPBACK, port=port, token=token, open_browser=open_browser)
        server.initialize([str(path)])
        server.voila_configuration.prelaunch_hook = _set_xsrf_cookie
        server.start()


def _set_xsrf_cookie(request: Any, **_: Any) -> None:
    """A page that closes asks for its kernel to be shut down, which requires this cookie."""
    request.xsrf_token  # noqa: B018 (Tornado sets the cookie when this property is read)


def _notebook(directory: Path) -> dict[str, Any]:
    cell: dict[str, Any] = {
        "cell_type": "code",
        "id": "explorer",
        "source": SOURCE.format(directory=str(directory.resolve())),
        "metadata": {},
        "outputs": [],
        "execution_count": None,
    }
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "title": "loopcore explorer"}
    return {"cells": [cell], "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
