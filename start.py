#!/usr/bin/env python3
"""Set up an environment in this folder, then run something in it."""

import argparse
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTEST = ["-m", "pytest", "-n", "2"]
# What Orange's Windows installer ships. With PyQt5 5.15.12, `import Orange` alone can crash.
INSTALLER_STACK = [
    "Orange3", "PyQt5!=5.15.12", "scikit-learn==1.5.*", "pyqtgraph==0.13.*", "numpy==2.1.*",
    "pandas==2.2.*",
]  # fmt: skip
TEST_TOOLS = ["pytest", "pytest-xdist", "hypothesis", "polars"]
VECTOR_EXTENSIONS = "from numpy._core._multiarray_umath import __cpu_dispatch__ as d; print(*d)"


def run(*command: object, **variables: str) -> None:
    parts = [str(part) for part in command]
    if code := subprocess.call(parts, cwd=ROOT, env=os.environ | variables):
        sys.exit(code)


def environment(name: str, *requirements: str) -> Path:
    """The environment's Python. Installs again only if the sources of the install changed."""
    folder = ROOT / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    sources = [ROOT / "pyproject.toml", *ROOT.glob("icons/*"), *ROOT.glob("doc/**/*.*")]
    state = repr(requirements).encode() + b"".join(path.read_bytes() for path in sorted(sources))
    stamp = folder / f"installed-{hashlib.sha256(state).hexdigest()[:12]}"
    if not stamp.exists():
        print(f"Setting up {name}; the first time takes a few minutes.", flush=True)
        if not python.exists():
            venv.create(folder, with_pip=True)
        # Little of what Orange brings is ever imported, so compiling it all would waste minutes.
        quickly = "-q", "--no-compile", "--disable-pip-version-check"
        run(python, "-m", "pip", "install", *quickly, *requirements)
        stamp.touch()
    return python


def development(extras: str) -> Path:
    python = environment(".venv", "-e", f".[{extras}]")
    check = subprocess.run([python, "-c", "import AnyQt.QtWidgets"], capture_output=True, text=True)
    if check.returncode:
        reason = check.stderr.strip().splitlines()[-1]
        sys.exit(f"Qt does not load ({reason}).\ndoc/install.md lists the libraries that it needs.")
    return python


def test_without_vectors(python: Path) -> None:
    """What was stored must open alike on a processor that rounds otherwise."""
    extensions = subprocess.check_output([python, "-c", VECTOR_EXTENSIONS], text=True).strip()
    stored = "tests/test_stored.py", "-k", "not new_process"
    run(python, *PYTEST, *stored, NPY_DISABLE_CPU_FEATURES=extensions)


def test_installer_stack(more: list[str]) -> None:
    python = environment(".venv-installer", *INSTALLER_STACK, *TEST_TOOLS)
    pip = [python, "-m", "pip", "--disable-pip-version-check"]

    def others() -> set[str]:
        frozen = subprocess.check_output([*pip, "list", "--format=freeze"], text=True)
        return {line for line in frozen.split() if "sdc" not in line.lower()}

    before, wheels = others(), ROOT / ".venv-installer" / "wheel"
    run(*pip, "wheel", "-q", "--no-deps", "--wheel-dir", wheels, ".")
    run(*pip, "uninstall", "-q", "--yes", "Orange3-SDC")
    run(*pip, "install", "-q", "--no-index", max(wheels.glob("*.whl"), key=os.path.getmtime))
    if changed := before ^ others():
        sys.exit(f"Installing the wheel changed other packages: {sorted(changed)}")
    run(python, *PYTEST, "--ignore", "tests/test_packaging.py", *(more or ["tests"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = ["example", "test", "test-without-vectors", "test-installer-stack", "lint"]
    parser.add_argument("task", nargs="?", choices=tasks, default="example")
    parser.add_argument("more", nargs=argparse.REMAINDER, help="passed on to pytest")
    options = parser.parse_args()
    if not (3, 11) <= sys.version_info[:2] <= (3, 13):
        sys.exit("Orange has ready packages for Python 3.11 to 3.13. Run this with one of those.")
    if options.task == "example":
        run(development("qt,report"), "-m", "orangecontrib.sdc.tutorials")
    elif options.task == "test":
        run(development("qt,test"), *PYTEST, *options.more)
    elif options.task == "test-without-vectors":
        test_without_vectors(development("qt,test"))
    elif options.task == "test-installer-stack":
        test_installer_stack(options.more)
    else:
        python = development("qt,lint")
        run(python, "-m", "ruff", "check", ".")
        run(python, "-m", "ruff", "format", "--check", ".")
        run(python, "-m", "mypy")


if __name__ == "__main__":
    main()
