"""The build backend: hatchling, with the kernels compiled into the wheel so that the first command need not.

The wheel stays right for any machine: epiweave opens a compiled file only on the processor, Python and Numba that
it was made for. Set EPIWEAVE_PRECOMPILE=0 to leave the compiling to first use.
"""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from importlib.metadata import distributions
from pathlib import Path

from hatchling.build import *  # noqa: F403
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.requirements import Requirement

UNUSED = {"networkx", "plotly", "sympy"}
"""They are slow to install, and the warm-up imports none of them."""
WARM_UP = """
import runpy, sys
sys.path.insert(0, sys.argv.pop())
runpy.run_module("epiweave.warm_up", run_name="__main__")
"""


def is_wanted():
    return os.environ.get("EPIWEAVE_PRECOMPILE") != "0"


def installed_numba():
    """The version in the environment that pip runs in. pip hides that one from imports, but not from sysconfig."""
    folders = [site.getusersitepackages()] if sys.prefix == sys.base_prefix else []
    copies = distributions(name="numba", path=[*folders, sysconfig.get_path("platlib")])
    return next((copy.version for copy in copies), None)


def get_requires_for_build_wheel(config_settings=None):
    """What the warm-up needs. It is asked for here and not by the hook, so that an editable install is spared."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = {
        each.name: each for each in map(Requirement, project["dependencies"]) if each.name not in UNUSED
    }
    # pip will keep a Numba that is there and will do. Otherwise it takes the newest, for the build as for the install.
    if (version := installed_numba()) and version in needed["numba"].specifier:
        needed["numba"] = f"numba=={version}"
    return list(map(str, needed.values())) if is_wanted() else []


class Precompile(BuildHookInterface):
    folder = None

    def initialize(self, version, build_data):
        # An editable install runs the source tree, which has its own cache.
        if version == "editable" or not is_wanted():
            return
        self.folder = tempfile.mkdtemp()
        # Not by PYTHONPATH, from which pip removes this folder if it is also installed as editable.
        command = [sys.executable, "-c", WARM_UP, str(Path(self.root, "src"))]
        environment = {**os.environ, "NUMBA_CACHE_DIR": self.folder}
        self.app.display_info("Compiling epiweave for this machine. This takes up to a minute.")
        if subprocess.run(command, cwd=self.folder, env=environment).returncode:
            self.app.display_warning("That failed, so epiweave will compile what is missing on first use.")
        for file in Path(self.folder).rglob("*.nbc"):
            build_data["force_include"][str(file)] = f"epiweave/compiled/machine_code/{file.name}"

    def finalize(self, version, build_data, artifact_path):
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)
