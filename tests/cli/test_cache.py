import os
import subprocess
import sys
import time

import pytest

from engine.native import cache
from tests.cli.models import ROOT, finish

PROGRAM = """
from engine.native.image import announcing, load_image
from engine.native.kernel import kernel

@kernel
def scale(number: int) -> int:
    return number * {factor}

with announcing(lambda: print("compiling")):
    print(load_image([scale], 32).call(scale, 7))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ZONEWRIGHT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def start_kernel(tmp_path, factor=2):
    script = tmp_path / f"program{time.monotonic_ns()}.py"
    script.write_text(PROGRAM.format(factor=factor))
    variables = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.Popen([sys.executable, script], env=variables, stdout=subprocess.PIPE, text=True)


def run_kernel(tmp_path, factor=2):
    return finish(start_kernel(tmp_path, factor))[1].split()


def test_the_life_of_a_cache(folder, tmp_path):
    at_once = [start_kernel(tmp_path), start_kernel(tmp_path)]
    assert [finish(each)[1].split()[-1] for each in at_once] == ["14", "14"]
    assert not list(folder.glob("*.tmp"))
    assert run_kernel(tmp_path) == ["14"]
    [image] = folder.glob("image-*")
    image.write_bytes(image.read_bytes()[:200])
    assert run_kernel(tmp_path) == ["compiling", "14"]
    assert run_kernel(tmp_path) == ["14"]
    # An upgrade.
    assert run_kernel(tmp_path, factor=3) == ["compiling", "21"]


def test_no_cache_can_be_written(folder, tmp_path):
    folder.write_text("a file is in the way")
    assert run_kernel(tmp_path) == ["compiling", "14"]


def test_any_damage_is_noticed(folder):
    cache.write("image-0123abcd.o", b"code")
    whole = (folder / "image-0123abcd.o").read_bytes()
    assert cache.read("image-0123abcd.o") == b"code"
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            (folder / "image-0123abcd.o").write_bytes(damaged)
            assert cache.read("image-0123abcd.o") is None
    (folder / "image-99999999.o").write_bytes(whole)
    assert cache.read("image-99999999.o") is None


def test_only_our_own_unused_files_are_pruned(folder):
    for name in ("image-00000000.o", "image-11111111.o"):
        cache.write(name, b"code")
    (folder / "photo-20200101.jpg").write_bytes(b"not ours")
    long_ago = time.time() - (cache.UNUSED_DAYS + 1) * 24 * 3600
    for path in folder.iterdir():
        os.utime(path, (long_ago, long_ago))
    cache.read("image-11111111.o")
    cache._prune.cache_clear()
    cache.write("image-22222222.o", b"code")
    assert sorted(os.listdir(folder)) == ["image-11111111.o", "image-22222222.o", "photo-20200101.jpg"]
