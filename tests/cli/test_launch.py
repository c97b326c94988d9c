"""What can go wrong before a command has started."""

import os
import subprocess
import sys
import tomllib

import pytest

from tests.cli.models import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
ENTRIES = PROJECT["scripts"] | PROJECT["gui-scripts"]

INTERRUPT_AT = """
import signal
class Interrupter:
    def find_spec(self, name, *_):
        if name == {!r}:
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Interrupter())
"""


def launch(command, *words, prelude="", first_on_path=()):
    module, function = ENTRIES[command].split(":")
    code = f"import sys\n{prelude}\nfrom {module} import {function}\nsys.exit({function}())"
    path = os.pathsep.join(map(str, [*first_on_path, ROOT]))
    variables = os.environ | {"PYTHONPATH": path, "QT_QPA_PLATFORM": "offscreen"}
    words = [sys.executable, "-P", "-c", code, *map(str, words)]
    return subprocess.run(words, env=variables, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize(
    ("command", "words", "module"),
    [
        ("zonewright", ["check", "m.xml"], "engine"),
        ("zonewright", ["check", "m.xml"], "engine.cli.console"),
        ("zonewright", ["check", "m.xml"], "engine.files"),
        ("zonewright", [], "PySide6"),
        ("zonewright-studio", [], "PySide6"),
        ("zonewright-verifyta", ["m.xml"], "engine.cli.console"),
    ],
)
def test_ctrl_c_during_start_up(command, words, module):
    done = launch(command, *words, prelude=INTERRUPT_AT.format(module))
    assert (done.returncode > 0, done.stderr.count("\n"), done.stderr.endswith(": interrupted\n")) == (True, 1, True)


@pytest.mark.parametrize("own", ["engine.py", "engine/__init__.py"])
def test_a_users_own_engine_is_not_taken_for_ours(oven, tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise SystemExit('the engine of a car')")
    assert "0 errors" in launch("zonewright", "check", oven, first_on_path=[tmp_path]).stdout
    assert "UPPAAL" in launch("zonewright-verifyta", "-v", first_on_path=[tmp_path]).stdout


def test_the_windowed_command_needs_no_console_and_shows_what_is_wrong(tmp_path):
    prelude = f"""
import os
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QLabel
from studio.shell import app
def look():
    if any("missing.xml" in each.text() for each in QApplication.allWidgets() if isinstance(each, QLabel)):
        os._exit(17)
def start(original=app.start_application):
    application = original()
    QTimer(application, interval=20, timeout=look).start()
    return application
app.start_application, sys.stdout, sys.stderr = start, None, None
os.environ["ZONEWRIGHT_HOME"] = {str(tmp_path)!r}
"""
    assert launch("zonewright-studio", tmp_path / "missing.xml", prelude=prelude).returncode == 17
