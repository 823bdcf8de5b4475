"""A kernel's cache is never stale, and no damage to it changes an answer."""

import errno
import importlib.util
import os
import sys
from importlib import import_module
from pathlib import Path

import pytest

from epiweave.compiled import cache, cache_key
from epiweave.compiled.cache_key import PACKAGE, digest, sources

ENGINE = PACKAGE / "simulation/kernels/outbreak.py"
KERNEL = (
    "from epiweave.compiled.decorators import kernel\n\n@kernel\ndef scaled(x):\n    return x * {factor}\n"
)


def test_the_engines_key_covers_what_it_is_made_from_and_no_reader():
    names = {path.relative_to(PACKAGE).as_posix() for path in sources(ENGINE)}
    assert {
        "compiled/tuples.py",
        "compiled/linking.py",
        "compiled/decorators.py",
        "models/durations.py",
    } <= names
    assert not [name for name in names if name.startswith(("tables", "networks", "errors", "notices"))]


def test_no_compiled_function_reads_from_a_module_that_the_key_leaves_out():
    left_out = [
        import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
        for path in cache_key._NEVER_COMPILED
    ]
    theirs = {module.__name__.rpartition(".")[2] for module in left_out}
    theirs |= {name for module in left_out for name in vars(module)} - {"Any", "numba"}
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        if "epiweave.compiled.decorators" in path.read_text(encoding="utf-8"):
            module = import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
            for value in vars(module).values():
                if code := getattr(getattr(value, "__wrapped__", None), "__code__", None):
                    assert not theirs & set(code.co_names) & set(vars(module))
                    checked += 1
    assert checked > 90


@pytest.mark.parametrize(
    "imports",
    [
        "from epiweave.inner.numbers import A",
        "from epiweave.inner import (\n    other,\n    numbers,\n)",
        "from epiweave.inner import other, numbers as n",
        "import os, epiweave.inner.numbers",
        "from .numbers import *",
        "from . import numbers",
        "from ..inner.numbers import A",
        "from epiweave.inner import A",
        "from .circle import A",
        "try:\n    from .numbers import A\nexcept ImportError:\n    pass",
        "def constant():\n    from .numbers import A\n    return A",
    ],
)
def test_the_key_follows_every_style_of_import(imports, tmp_path, monkeypatch):
    inner = tmp_path / "epiweave/inner"
    inner.mkdir(parents=True)
    monkeypatch.setattr(cache_key, "PACKAGE", inner.parent)

    def key(**files):
        for name, text in files.items():
            (inner / f"{name}.py").write_text(text, encoding="utf-8")
        cache_key._read.cache_clear()
        return digest(inner / "main.py")

    through = "from .numbers import A\n"
    before = key(
        main=imports, numbers="A = 1", other="", __init__=through, circle=through + "from . import main"
    )
    assert key(unrelated="B = 1") == before
    assert key(numbers="A = 2") != before


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Import a kernel as a new process would. Gives 7 times its factor, and whether it had to be compiled."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr(cache, "user_cache_dir", lambda *_: tmp_path / "home")
    monkeypatch.setattr(cache, "SHIPPED", tmp_path / "shipped")

    def load(factor=3, name="little"):
        path = tmp_path / f"{name}.py"
        path.write_text(KERNEL.format(factor=factor), encoding="utf-8")
        cache_key._read.cache_clear()
        monkeypatch.setattr(cache, "_said", set())
        module = importlib.util.module_from_spec(importlib.util.spec_from_file_location(name, path))
        monkeypatch.setitem(sys.modules, name, module)
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
        return module.scaled(7), "compiling" in cache._said

    return load


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [lambda c: b"", lambda c: c[: len(c) // 2], lambda c: c[::-1], flipped])
def test_a_damaged_cache_heals(fresh, tmp_path, damage):
    assert fresh() == (21, True)
    (path,) = tmp_path.glob("__pycache__/*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert fresh() == (21, True)
    assert fresh() == (21, False)


@pytest.mark.parametrize(("method", "number"), [("write_bytes", errno.ENOSPC), ("mkdir", errno.EROFS)])
def test_an_unwritable_cache_only_warns(fresh, monkeypatch, caplog, method, number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    with monkeypatch.context() as patch:
        patch.setattr(Path, method, refuse)
        assert fresh() == (21, True)
    assert "NUMBA_CACHE_DIR" in caplog.text
    assert [fresh(), fresh()] == [(21, True), (21, False)]


def test_the_home_folder_serves_where_the_package_cannot_be_written_to(fresh, tmp_path, caplog):
    (tmp_path / "__pycache__").touch()
    assert [fresh(), fresh()] == [(21, True), (21, False)]
    assert "NUMBA_CACHE_DIR" not in caplog.text


@pytest.fixture
def shipped(fresh, tmp_path):
    """The kernel as a wheel leaves it: in another folder, with another date, and nowhere else to keep it."""
    fresh()
    (tmp_path / "__pycache__").rename(cache.SHIPPED)
    for path in cache.SHIPPED.iterdir():
        os.utime(path, (0, 0))
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()


def test_shipped_code_needs_no_folder_to_write_to(fresh, shipped, caplog):
    assert fresh() == (21, False)
    assert not caplog.text
    assert fresh(4) == (28, True)
    assert fresh() == (21, False)


@pytest.mark.parametrize(
    ("what", "other"),
    [
        ("numba.__version__", "0.1"),
        ("sys.abiflags", "t"),
        ("sys.implementation.cache_tag", "cpython-27"),
        ("numba.core.codegen.CPUCodegen.magic_tuple", lambda _: ("s390x", "z15", "")),
    ],
)
def test_shipped_code_is_passed_over_on_another_machine(fresh, shipped, monkeypatch, what, other):
    monkeypatch.setattr(what, other, raising=False)
    assert fresh() == (21, True)


def test_stale_files_are_removed(fresh, tmp_path):
    fresh(name="gone"), fresh(name="kept"), fresh(3)
    (tmp_path / "gone.py").unlink()
    partial = Path(f"{next(tmp_path.glob('__pycache__/kept*.nbc'))}.tmp.0123")
    partial.touch()
    os.utime(partial, (0, 0))
    assert fresh(4) == (28, True)
    left = sorted(path.name.split(".")[0] for path in tmp_path.glob("__pycache__/*.nb*"))
    assert left == ["kept", "little"]
