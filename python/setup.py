"""Builds the Go library into the package. The rest is in pyproject.toml."""

import os
import platform
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent
# The Go module is around this folder in a clone, and inside it in an sdist.
MODULE = HERE / "go" if (HERE / "go").is_dir() else HERE.parent
LIBRARY = "./cmd/libhypertile"
LICENCES = ("LICEN[CS]E*", "COPYING*", "NOTICE*", "PATENTS*", "THIRD_PARTY_LICENSES/*")
# Go's names for the processors of a Mac, and the oldest macOS that its programs run on.
MAC_PROCESSORS = {"arm64": "arm64", "x86_64": "amd64"}
OLDEST_MACOS = 12


def mac_processor() -> str | None:
    """The one processor to build for on macOS, where Python may be built for two and Go cannot."""
    target = sysconfig.get_platform()
    if not target.startswith("macosx"):
        return None
    processor = target.rpartition("-")[2]
    return processor if processor in MAC_PROCESSORS else platform.machine()


def platform_tag(of_python: str) -> str:
    """Narrows a tag such as macosx_10_9_universal2 to where the library runs."""
    processor = mac_processor()
    if processor is None or not of_python.startswith("macosx"):
        return of_python
    major = int(of_python.split("_")[1])
    return f"macosx_{max(major, OLDEST_MACOS)}_0_{processor}"


def go(*arguments: str | Path) -> str:
    if not (MODULE / LIBRARY).is_dir():
        raise SystemExit("hypertile's Go source is missing: install from an sdist or a whole clone")
    if shutil.which("go") is None:
        raise SystemExit("hypertile is built with Go: install it and put go on the PATH")
    env = {**os.environ, "CGO_ENABLED": "1", "GOWORK": "off"}
    processor = mac_processor()
    if processor is not None:
        env["GOARCH"] = MAC_PROCESSORS[processor]  # Under Rosetta, Go's own may be the other.
    return subprocess.check_output(["go", *arguments], cwd=MODULE, env=env, text=True).strip()


def linked(template: str) -> set[str]:
    """Applies a template of go list to each package that the library links from a module."""
    lines = go("list", "-deps", "-f", "{{if .Module}}" + template + "{{end}}", LIBRARY)
    return set(filter(None, lines.splitlines()))


def copy(file: Path, source: Path, target: Path) -> None:
    """Copies a file in the folder source to the same place in target."""
    copied = target / file.relative_to(source)
    copied.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, copied)


class BuildWithGo(build_ext):
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Extension) -> None:
        library = Path(self.get_ext_fullpath(extension.name)).resolve()
        go("build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-o", library, LIBRARY)
        library.with_suffix(".h").unlink(missing_ok=True)


class SourceWithGo(sdist):
    def make_release_tree(self, folder: str, files: list[str]) -> None:
        super().make_release_tree(folder, files)
        sources = [MODULE / name for name in ("go.mod", "go.sum", "LICENSE")]
        for package in linked("{{if .Module.Main}}{{.Dir}}{{end}}"):
            sources += Path(package).glob("*.[chs]")
            sources += (f for f in Path(package).glob("*.go") if not f.name.endswith("_test.go"))
        for file in sources:
            copy(file, MODULE, Path(folder, "go"))
        copy(MODULE / "LICENSE", MODULE, Path(folder))


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        # The library is loaded by ctypes, and knows nothing of Python's ABI.
        return "py3", "none", platform_tag(super().get_tag()[2])

    def write_wheelfile(self, dist_info: str, *arguments: Any) -> None:
        super().write_wheelfile(dist_info, *arguments)
        modules = linked("{{if not .Module.Main}}{{.Module.Path}} {{.Module.Dir}}{{end}}")
        folders = dict(module.split(" ", 1) for module in modules)
        for name, folder in {"": str(MODULE), "go": go("env", "GOROOT"), **folders}.items():
            for pattern in LICENCES:
                for file in filter(Path.is_file, Path(folder).glob(pattern)):
                    copy(file, Path(folder), Path(dist_info, "licenses", name))


setup(
    ext_modules=[Extension("hypertile.libhypertile", sources=[])],
    cmdclass={"build_ext": BuildWithGo, "sdist": SourceWithGo, "bdist_wheel": WheelForAnyPython},
)
