"""Runs the built program."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import yaml

from results import read_text

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("MARFA_BINARY", ROOT / "build" / "bin" / "marfa")).resolve()
PLUGINS = BINARY.parents[1] / "lib" / "marfa" / "plugins"


def _plain(value):
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else os.fspath(value)


class Marfa:
    """The program in one working directory, `folder`."""

    def __init__(self, folder):
        self.folder = folder

    def __call__(self, *args, status=0, env=None, prefix=(), stdin=""):
        """Runs `marfa ARGS` and checks its exit status (unless None). Returns the process."""
        environment = {**os.environ, "XDG_CACHE_HOME": str(self.folder.parent / "cache")}
        environment["MARFA_HITRAN_URL"] = "none"  # no address: only a test's own server is asked
        environment.pop("MARFA_PLUGIN_PATH", None)
        process = subprocess.run(
            [str(word) for word in (*prefix, BINARY, *args)],
            cwd=self.folder,
            env=environment | {key: str(value) for key, value in (env or {}).items()},
            input=stdin,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=600,
        )
        assert status is None or process.returncode == status, process.stderr
        return process

    def write_config(self, config, name="run.yaml"):
        """Saves YAML text, or a dict that may hold paths and NumPy values. Returns the path."""
        if not isinstance(config, str):
            config = yaml.safe_dump(json.loads(json.dumps(config, default=_plain)), sort_keys=False)
        path = self.folder / name
        path.write_text(config)
        return path

    def run(self, config, *args, **options):
        """`marfa run` on a config given as text or as a dict."""
        return self("run", self.write_config(config), *args, **options)

    def spectrum(self, config, *args, **options):
        """Runs a dict that has no `outputs`. Returns wavenumbers and values[level, point]."""
        path = self.folder / "spectrum.txt"
        self.run({**config, "outputs": [{"plugin": "text", "path": path}]}, *args, **options)
        return read_text(path)
