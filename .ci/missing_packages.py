"""Prints the Debian packages that the tests need and this machine lacks. It runs before anything is installed."""

import runpy
from importlib.util import find_spec
from pathlib import Path

requirements = runpy.run_path(str(Path(__file__).resolve().parent.parent / "studio" / "requirements.py"))
missing = list(requirements["_missing"](requirements["FOR_DRAWING"]))
if not any(Path("/usr/share/fonts").rglob("*.ttf")):
    missing.append("fonts-dejavu-core")
if find_spec("ensurepip") is None:
    missing.append("python3-venv")
for package in missing:
    print(package)
