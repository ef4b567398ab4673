"""Builds the Go library into the package. The rest is in pyproject.toml."""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent.parent / "cmd" / "libhypertile"


class BuildWithGo(build_ext):
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Extension) -> None:
        if not SOURCE.is_dir():
            raise SystemExit("hypertile's Go source is missing: install from a whole clone")
        if shutil.which("go") is None:
            raise SystemExit("hypertile is built with Go: install it and put go on the PATH")
        library = Path(self.get_ext_fullpath(extension.name)).resolve()
        subprocess.run(
            ["go", "build", "-buildmode=c-shared", "-trimpath", "-o", library],
            cwd=SOURCE,
            env={**os.environ, "CGO_ENABLED": "1"},
            check=True,
        )
        library.with_suffix(".h").unlink(missing_ok=True)


setup(
    ext_modules=[Extension("hypertile.libhypertile", sources=[])],
    cmdclass={"build_ext": BuildWithGo},
)
