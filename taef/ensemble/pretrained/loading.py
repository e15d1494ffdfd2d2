"""Find a Chronos model in a folder or on the Hugging Face hub, and load nothing but its numbers."""

import functools
import hashlib
import importlib.util
import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

from taef.ensemble.validation.isolation import Failure, attempt
from taef.errors import InputError

_CONFIG, _WEIGHTS = "config.json", "model.safetensors"
# The first Chronos draws random samples, so that its results would depend on the batch.
_PIPELINES = ("ChronosBoltPipeline", "Chronos2Pipeline", "Chronos3Pipeline")
# By these, transformers would fetch code, or read weights from some other file.
_UNSAFE_SETTINGS = {"auto_map", "quantization_config", "transformers_weights"}
_EXAMPLE = "such as 'amazon/chronos-2' or 'amazon/chronos-bolt-small'"


class Files(NamedTuple):
    folder: Path
    revision: str


def locate(source: str, revision: str | None = None) -> Files:
    """A model that was downloaded before is used as it is, and so needs no network."""
    if importlib.util.find_spec("chronos") is None:
        raise InputError(
            f"New forecasts by the pretrained model {source!r} need chronos-forecasting. "
            'In taef\'s folder, run `pip install ".[pretrained]"`.'
        )
    if Path(source).is_dir():
        files = _in_folder(Path(source))
    elif Path(source).is_absolute() or source.startswith((".", "~")):
        raise InputError(
            f"There is no folder {source!r}. Give --pretrained the folder that holds the model's "
            f"{_CONFIG}, or a name on the hub."
        )
    else:
        files = _in_cache(source, revision) or _downloaded(source, revision)
    _check_files(source, files.folder)
    if revision not in (None, files.revision):
        raise InputError(
            f"The pretrained model in {source!r} has changed since the fit. "
            "Put the old one back, or fit anew."
        )
    return files


def load_pipeline(folder: Path) -> Any:
    """On a GPU, if torch has one."""
    import torch
    from chronos import BaseChronosPipeline
    from transformers.utils import logging

    shows_bars = logging.is_progress_bar_enabled()
    logging.disable_progress_bar()
    try:
        pipeline = BaseChronosPipeline.from_pretrained(
            str(folder),
            dtype=torch.float32,
            use_safetensors=True,
            trust_remote_code=False,
            local_files_only=True,
        )
    finally:
        if shows_bars:
            logging.enable_progress_bar()
    pipeline.model.to(torch.accelerator.current_accelerator(check_available=True) or "cpu")
    return pipeline


def _in_folder(folder: Path) -> Files:
    paths = [path for path in (folder / _CONFIG, folder / _WEIGHTS) if path.is_file()]
    digests = (_digest(path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
    return Files(folder, hashlib.sha256(b"".join(digests)).hexdigest())


@functools.lru_cache(maxsize=8)
def _digest(path: Path, modified: int, size: int) -> bytes:
    """The time and the size serve only to tell the cache of a changed file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _in_cache(name: str, revision: str | None) -> Files | None:
    import huggingface_hub as hub

    try:
        path = hub.try_to_load_from_cache(name, _WEIGHTS, revision=revision)
    except hub.errors.HFValidationError:
        raise _no_such_model(name) from None
    if not isinstance(path, str) or not Path(path).with_name(_CONFIG).is_file():
        return None
    return Files(Path(path).parent, Path(path).parent.name)


def _downloaded(name: str, revision: str | None) -> Files:
    folder = Path(_download(name, _CONFIG, revision)).parent  # which is named after the commit
    _check_config(name, folder)
    size = _download(name, _WEIGHTS, folder.name, dry_run=True).file_size
    print(f"Downloading {name!r} from Hugging Face, once: {size / 1e6:,.0f} MB.", file=sys.stderr)
    _download(name, _WEIGHTS, folder.name)
    return Files(folder, folder.name)


def _download(name: str, file: str, revision: str | None, *, dry_run: bool = False) -> Any:
    import huggingface_hub as hub

    def download() -> Any:
        try:
            return hub.hf_hub_download(name, file, revision=revision, dry_run=dry_run)
        except (hub.errors.RepositoryNotFoundError, hub.errors.HFValidationError):
            return _no_such_model(name)
        except hub.errors.RemoteEntryNotFoundError:
            return _lacks(name, file)

    outcome = attempt(download)  # the client lets through the errors of several libraries
    if isinstance(outcome, Failure):
        raise InputError(
            f"Cannot download the pretrained model {name!r}. Check the name and the network, or "
            f"give --pretrained a folder that holds a copy. The cause: {_brief(outcome.reason)!r}."
        )
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _check_files(source: str, folder: Path) -> None:
    _check_config(source, folder)
    if not (folder / _WEIGHTS).is_file():
        raise _lacks(source, _WEIGHTS)
    if (folder / "adapter_config.json").exists():
        raise InputError(
            f"The pretrained model {source!r} has an adapter, which would load other files. "
            "Merge the adapter into the model, and save that to a folder of its own."
        )


def _check_config(source: str, folder: Path) -> None:
    try:
        config = json.loads((folder / _CONFIG).read_bytes())
    except FileNotFoundError:
        raise _lacks(source, _CONFIG) from None
    except ValueError:
        config = None
    if not isinstance(config, dict) or config.get("chronos_pipeline_class") not in _PIPELINES:
        raise InputError(
            f"The model {source!r} is not a Chronos model that forecasts quantiles. "
            f"Give --pretrained one that is, {_EXAMPLE}."
        )
    for key, value in config.items():
        if key in _UNSAFE_SETTINGS or ("_implementation" in key and "/" in str(value)):
            raise InputError(
                f"The model {source!r} sets {key!r}, which could run code from elsewhere. "
                f"Give --pretrained another, {_EXAMPLE}."
            )


def _no_such_model(name: str) -> InputError:
    return InputError(
        f"{name!r} is neither a folder nor a model that the Hugging Face hub lets you see. "
        f"Give --pretrained a folder, or a name {_EXAMPLE}."
    )


def _lacks(source: str, file: str) -> InputError:
    return InputError(
        f"The pretrained model {source!r} has no {file}. Give --pretrained a Chronos model that "
        f"was saved as safetensors, {_EXAMPLE}."
    )


def _brief(reason: str) -> str:
    return " ".join(reason.split())[:200]
