"""Public data sets by name: downloaded once, checked, and credited."""

import hashlib
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from epiweave.errors import InputError, suggest
from epiweave.notices import logger, warn
from epiweave.paths import expanded

PREFIX = "dataset:"


@dataclass(frozen=True)
class Dataset:
    path: str
    checksum: str
    address: str
    credit: str
    licence: str


@cache
def catalogue() -> dict[str, Dataset]:
    sources = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))["sources"]
    return {
        name: Dataset(
            path, checksum, source["address"] + Path(path).name, source["credit"], source["licence"]
        )
        for source in sources
        for name, (path, checksum) in source["files"].items()
    }


def locate(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file that a path relative to a folder, or ``dataset:NAME``, stands for."""
    text = os.fspath(name)
    return _fetch(text.removeprefix(PREFIX)) if text.startswith(PREFIX) else folder / expanded(text)


def data_folder() -> Path:
    import pooch

    return expanded(os.environ.get("EPIWEAVE_DATA") or pooch.os_cache("epiweave"))


def _fetch(name: str) -> Path:
    import pooch

    if name not in catalogue():
        raise InputError(f"{PREFIX}{name}: there is no such data set. {suggest(name, catalogue())}")
    dataset = catalogue()[name]
    path = data_folder() / dataset.path
    if not path.is_file():
        logger.info(f"Downloading {dataset.address}")
        pooch.get_logger().setLevel("WARNING")
        try:
            downloader = pooch.HTTPDownloader(timeout=30)
            pooch.retrieve(
                dataset.address, f"sha256:{dataset.checksum}", path.name, path.parent, downloader=downloader
            )
        except (OSError, ValueError) as error:
            why = (
                "came with the wrong checksum"
                if "SHA256" in str(error)
                else "could not be downloaded and saved"
            )
            raise InputError(
                f"{PREFIX}{name}: {why}. If you are offline, fetch {dataset.address} elsewhere and put it "
                f"at {path}. EPIWEAVE_DATA chooses that folder."
            ) from None
    elif hashlib.sha256(path.read_bytes()).hexdigest() != dataset.checksum:
        raise InputError(
            f"{path}: is not the published {PREFIX}{name}. Move it away, and it is downloaded again."
        )
    warn(f"{PREFIX}{name} is by {dataset.credit}. Its licence is {dataset.licence}.")
    return path
