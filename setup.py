"""Builds libleeway with the Makefile, and puts it in the Python package."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent
# A header of each library, with the Debian package that has it.
HEADERS = {
    "jansson.h": "libjansson-dev",
    "glpk.h": "libglpk-dev",
    "suitesparse/amd.h": "libsuitesparse-dev",
    "archive.h": "libarchive-dev",
    "lz4.h": "liblz4-dev",
    "expat.h": "libexpat1-dev",
    "zlib.h": "zlib1g-dev",
}


def missing_packages() -> list[str]:
    compiler = shlex.split(os.environ.get("CC", "cc"))
    if not shutil.which("make") or not shutil.which(compiler[0]):
        return ["build-essential"]
    command = [*compiler, *shlex.split(os.environ.get("CPPFLAGS", "")), "-E", "-"]
    return [
        package
        for header, package in HEADERS.items()
        if subprocess.run(command, input=f"#include <{header}>", text=True, capture_output=True, check=False).returncode
    ]


class BuildWithLibrary(build_py):
    def run(self) -> None:
        if missing := " ".join(missing_packages()):
            raise SystemExit(f"error: Leeway needs system libraries that are missing. On Debian: apt install {missing}")
        super().run()
        subprocess.run(["make", "-s", "BUILD=build/python", "CFLAGS=-O3", "build/python/libleeway.so"], cwd=ROOT, check=True)
        # After `pip install -e`, the package is imported from the checkout.
        library = Path(ROOT / "python" if self.editable_mode else self.build_lib, "leeway", "libleeway.so")
        library.unlink(missing_ok=True)  # a running program may have the old one mapped
        shutil.copy(ROOT / "build/python/libleeway.so", library)


class WithBinary(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """The library uses nothing of Python's, so only the platform matters."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=re.findall(r'LW_VERSION "(.*)"', (ROOT / "core/leeway.h").read_text(encoding="utf-8"))[0],
    distclass=WithBinary,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
)
