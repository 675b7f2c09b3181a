"""Regenerates the screenshots in doc/images from the example workflows, on the real canvas.

    python doc/screenshots.py

It needs Linux with xvfb. Orange gets throwaway settings that keep
it offline.
"""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

IMAGES = Path(__file__).resolve().parent / "images"
OFFLINE = """[startup]
check-updates=false
load-crashed-workflows=false
[notifications]
check-notifications=false
[reporting]
send-statistics=false
permission-requested=true
"""
EXPORT = """revenue,margin,lead,rating,call,transport,paid on
"$9,967",32.0%,0.55,2,23:58,Bus;Train,01/02/2024
"$16,721",29.5%,<0.3,10 - Extremely,1:17:05,Car,03/02/2024
Refused,16.6%,1.2,7,41:40,Bus;Car,04/05/2024
$840,8%,0.31,4,9:05,Train,11/03/2024
"""
# For each example: the picture of its canvas, and the pictures of its widgets.
SHOTS = [
    ("canvas", {"Partition Fusion": "partition-fusion", "Gravity Enhance": "gravity-enhance"}),
    ("example-2", {"Density Decision Graph": "density-decision-graph"}),
    (
        "example-3",
        {
            "Cluster Agreement": "cluster-agreement",
            "Remove Values": "remove-values",
            "Partition Fusion": "doubts",
        },
    ),
    ("example-4", {}),
    ("example-5", {"Cluster Profiles": "cluster-profiles"}),
    ("example-6", {}),
]


def photograph_mending() -> None:
    from AnyQt.QtTest import QTest
    from Orange.data import Table

    from orangecontrib.sdc.widgets.owmendcolumns import OWMendColumns

    with TemporaryDirectory() as folder:
        path = Path(folder) / "export.csv"
        path.write_text(EXPORT, encoding="utf-8")
        widget = OWMendColumns()
        widget.set_data(Table(str(path)))
    widget.show()
    QTest.qWait(1000)
    widget.grab().save(str(IMAGES / "mend-columns.png"))
    widget.hide()


def photograph(example: int) -> None:
    from AnyQt.QtCore import QTimer
    from AnyQt.QtTest import QTest
    from Orange.canvas.__main__ import OMain
    from orangecanvas.main import Main

    from orangecontrib.sdc.tutorials import WORKFLOWS
    from orangecontrib.sdc.widgets.parts.fusion.view import PICTURES

    class Photographer(OMain):
        # Orange's own versions attach the crash reporter, which goes online.
        setup_sys_redirections = Main.setup_sys_redirections
        tear_down_sys_redirections = Main.tear_down_sys_redirections

        def setup_main_window(self):
            window = super().setup_main_window()
            window.setGeometry(0, 0, 1400, 900 if example == 0 else 600)
            QTimer.singleShot(3000, self.capture)
            return window

        def capture(self):
            document = self.window.current_document()
            scheme, (canvas, pictures) = document.scheme(), SHOTS[example]
            widgets = {node.title: scheme.widget_for_node(node) for node in scheme.nodes}
            while scheme.signal_manager.has_pending() or scheme.signal_manager.active_nodes():
                QTest.qWait(500)
            toolbox = self.window.widgets_tool_box
            for i in range(toolbox.count()):
                toolbox.tabAction(i).setChecked(toolbox.tabAction(i).text() == "SDC")
            for title, name in pictures.items():
                widgets[title].show()
                QTest.qWait(1000)
                widgets[title].grab().save(str(IMAGES / f"{name}.png"))
                widgets[title].hide()
            if example == 1:
                fusion = widgets["Partition Fusion"]
                fusion.view.tabs.setCurrentIndex([*PICTURES].index("counts"))
                fusion.show()
                QTest.qWait(1000)
                fusion.grab().save(str(IMAGES / "counts.png"))
                fusion.hide()
            if example == 4:
                dialog = widgets["Partition Fusion"].columns_dialog
                dialog.open_at("groceries")
                QTest.qWait(1000)
                dialog.grab().save(str(IMAGES / "columns.png"))
                dialog.hide()
            if example == 0:
                photograph_mending()
                widgets["Partition Fusion"].show()
                widgets["Partition Fusion"].setGeometry(370, 365, 1020, 530)
            QTest.qWait(2000)
            screen = self.application.primaryScreen().grabWindow(0)
            screen.copy(self.window.geometry()).save(str(IMAGES / f"{canvas}.png"))
            self.application.exit(0)

    Photographer().run(["orange", "--no-splash", "--no-welcome", str(WORKFLOWS[example])])


def main() -> None:
    if len(sys.argv) > 1:
        photograph(int(sys.argv[1]))
        return
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24 -nolisten tcp"]
    for example in range(len(SHOTS)):
        with TemporaryDirectory() as home:
            (Path(home) / "biolab.si").mkdir()
            (Path(home) / "biolab.si" / "Orange.ini").write_text(OFFLINE)
            folders = {f"XDG_{kind}_HOME": home for kind in ("CONFIG", "DATA", "CACHE")}
            settings = os.environ | folders | {"QT_QPA_PLATFORM": "xcb", "XDG_RUNTIME_DIR": home}
            command = [*screen, sys.executable, __file__, str(example)]
            subprocess.run(command, env=settings, check=True, timeout=180)


if __name__ == "__main__":
    main()
