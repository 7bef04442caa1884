"""`loopcore explore`, short of serving; test_browser.py opens its page."""

import pytest

from loopcore import __main__ as command


def test_without_voila_it_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    assert command._main(["explore"]) == 1
    assert "-m pip install voila" in capsys.readouterr().err


@pytest.mark.parametrize("port", ["0", "65536", "http"])
def test_a_bad_port_is_named(port, capsys):
    with pytest.raises(SystemExit, match="2"):
        command._main(["explore", "--port", port])
    assert f"'{port}' is not a valid port" in capsys.readouterr().err
