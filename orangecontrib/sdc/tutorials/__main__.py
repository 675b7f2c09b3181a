"""Open the first example on the canvas or, with no display, run it and print its clusters."""

import os
import subprocess
import sys

from . import WORKFLOWS

_TRY_WINDOW = "from AnyQt.QtWidgets import QApplication; QApplication([])"


def can_open_window() -> bool:
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    if sys.platform in ("win32", "darwin"):
        return True
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return False
    # Qt aborts the process where it cannot, so another one has to try.
    if subprocess.run([sys.executable, "-c", _TRY_WINDOW], capture_output=True).returncode:
        print("Qt cannot open a window; doc/install.md lists the libraries that it needs.")
        return False
    return True


def main() -> int:
    example = WORKFLOWS[0]
    if can_open_window():
        canvas = [sys.executable, "-m", "Orange.canvas", "--no-welcome", "--no-splash"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            # As root, in a container, the Report window's engine would end Orange otherwise.
            os.environ.setdefault("QTWEBENGINE_DISABLE_SANDBOX", "1")
        return subprocess.call([*canvas, str(example)])

    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from ..orange.fusion.summaries import summary_lines
    from .headless import running

    print(f"No display, so {example.name} runs without a window.")
    with running(example) as workflow:
        fusion = workflow.widgets["Partition Fusion"]
        print(fusion.headline.text())
        print(*summary_lines(workflow.output("Partition Fusion", "Clusters")), sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
