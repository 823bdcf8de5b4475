"""What memory is free, and the refusal of work that needs more."""

import subprocess
import sys

import pytest

from epiweave import InputError, memory


def test_a_refusal_gives_both_figures_and_the_remedy(monkeypatch):
    monkeypatch.setenv("EPIWEAVE_MEMORY_GB", "0.5")
    memory.require(4e8, "This", "Ask for less.", reserved=1e12)
    with pytest.raises(InputError) as refusal:
        memory.require(2.5e9, "This", "Ask for less.")
    assert str(refusal.value) == "This would need about 2.5 GB of memory, but 500 MB is free. Ask for less."
    monkeypatch.setenv("EPIWEAVE_MEMORY_GB", "plenty")
    with pytest.raises(InputError, match="number of gigabytes"):
        memory.available()


@pytest.mark.parametrize(
    ("line", "root", "files", "cache", "unlimited"),
    [
        ("0::/job/step", ".", ("memory.max", "memory.current"), "inactive_file", "max"),
        (
            "4:memory:/job/step",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes"),
            "total_inactive_file",
            2**63,
        ),
    ],
)
def test_the_limit_of_a_container_or_job_counts(tmp_path, monkeypatch, line, root, files, cache, unlimited):
    (tmp_path / "own").write_text(f"7:cpu:/other\n{line}\n")
    for group, limit in (("job", 9000), ("job/step", unlimited)):
        folder = tmp_path / root / group
        folder.mkdir(parents=True)
        for name, text in zip(
            (*files, "memory.stat"), (limit, 5000, f"anon 3000\n{cache} 2000"), strict=True
        ):
            (folder / name).write_text(f"{text}\n")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "own")
    assert memory.available() == 9000 - 5000 + 2000


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_a_cap_on_address_space_counts_what_is_only_reserved():
    script = (
        "import resource; from epiweave import memory; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9));"
        "memory.require(1e8, 'This', ''); memory.require(1e8, 'That', '', reserved=9e8)"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "That would need about 1.0 GB" in ended.stderr
