"""Checks an installed Zonewright: what it holds, its commands, its studio, and that it writes nothing into itself."""

import os
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

import engine
from studio.core import paths, theme
from studio.shell.app import start_application
from studio.shell.window import MainWindow

SITE = Path(sysconfig.get_path("purelib"))
SAMPLE = paths.SAMPLES / "fischer.xml"


def installed_files():
    files = (path for package in ("engine", "studio") for path in (SITE / package).rglob("*") if path.is_file())
    return {path: path.stat().st_mtime_ns for path in files if path.suffix != ".pyc"}


def output_of(command, *arguments, **environment):
    words = [Path(sysconfig.get_path("scripts")) / command, *arguments]
    return subprocess.run(words, env=os.environ | environment, stdout=subprocess.PIPE, text=True, check=True).stdout


def check_contents():
    assert SITE in Path(engine.__file__).parents and SITE in SAMPLE.resolve().parents
    names = {file.parts[0] for file in metadata.files("zonewright")}
    assert {name for name in names if name != ".." and not name.endswith(".dist-info")} == {"engine", "studio"}, names
    assert (SITE / "engine" / "py.typed").is_file()


def check_commands():
    assert metadata.version("zonewright") in output_of("zonewright", "--version")
    # Nobody, not even root, can make a folder inside a file.
    no_cache = {"ZONEWRIGHT_CACHE": str(SAMPLE / "cache")}
    assert "  satisfied" in output_of("zonewright", "verify", SAMPLE, "--query", "A[] not deadlock", **no_cache)
    assert "Formula is satisfied" in output_of("zonewright-verifyta", SAMPLE, "--query-index", "0")
    output_of("zonewright", "convert", SAMPLE, "picture.png")
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


def check_studio():
    application = start_application()
    sys.excepthook = sys.__excepthook__
    window = MainWindow()
    window.show()
    window.begin(SAMPLE)
    application.processEvents()
    assert window.project.document.templates
    assert not window.windowIcon().pixmap(32, 32).isNull()
    assert not theme.icon("content-save-outline").pixmap(16, 16).isNull()
    assert window.close()


before = installed_files()
check_contents()
check_commands()
check_studio()
assert installed_files() == before, "the installation was written to"
print("The installation works.")
