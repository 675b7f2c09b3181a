"""Timing the three widgets, shown off screen and linked as on the canvas."""

import gc
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from AnyQt.QtCore import QEventLoop, QTimer
from Orange.data import DiscreteVariable, Table

from orangecontrib.sdc.tutorials import WORKFLOWS
from orangecontrib.sdc.tutorials.headless import Workflow, running

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

CHAIN = ("Gravity Enhance", "Density Decision Graph", "Partition Fusion")


@contextmanager
def chain(shown: bool = True) -> Iterator[Workflow]:
    with running(WORKFLOWS[0]) as workflow:
        for node in workflow.scheme.nodes:
            if node.title not in CHAIN:
                workflow.scheme.remove_node(node)
        for title in CHAIN:
            workflow.widgets[title].setVisible(shown)
        workflow.wait()
        yield workflow


def run_until(is_done: Callable[[], Any]) -> tuple[float, float]:
    """The seconds that it took, and the longest that the event loop was kept waiting."""
    loop, ticks = QEventLoop(), [time.perf_counter()]

    def tick() -> None:
        ticks.append(time.perf_counter())
        if is_done():
            loop.quit()

    timer = QTimer(interval=5, timeout=tick)
    timer.start()
    loop.exec()
    timer.stop()
    return ticks[-1] - ticks[0], float(np.diff(ticks).max())


def send(workflow: Workflow, X: np.ndarray) -> None:
    data = Table.from_numpy(None, X)
    QTimer.singleShot(0, lambda: workflow.widgets[CHAIN[0]].set_data(data))


def chain_seconds(X: np.ndarray, shown: bool = True) -> float:
    """Work and drawing, without the pause that the canvas makes at every link."""
    with chain(shown) as workflow:
        workflow.scheme.signal_manager.pause()
        gc.collect()  # the garbage of earlier rounds is not this one's work
        data, start = Table.from_numpy(None, X), time.perf_counter()
        for title in CHAIN:
            widget = workflow.widgets[title]
            widget.set_data(data)
            run_until(lambda w=widget: w.task is None)
            data = workflow.output(title)
        return time.perf_counter() - start


def measure_interaction(X: np.ndarray) -> dict[str, float]:
    with chain() as workflow:
        gravity, graph, fusion = (workflow.widgets[title] for title in CHAIN)
        send(workflow, X)
        total, stall = run_until(lambda: workflow.output(CHAIN[2]))

        line, n_frames, start = graph.plot.lines[0], 60, time.perf_counter()
        for place in line.value() + np.linspace(0, 1, n_frames):
            line.setValue(place)
            line.sigDragged.emit(line)
            graph.plot.viewport().repaint()
        frame_rate = n_frames / (time.perf_counter() - start)

        features, first = graph.result.features, workflow.output(CHAIN[2])
        line.sigPositionChangeFinished.emit(line)
        again, later_stall = run_until(lambda: workflow.output(CHAIN[2]) is not first)
        assert graph.result.features is features

        waits = []
        for widget in (fusion, graph, gravity):
            for delay in (0.5, 1.5, 3.0):
                widget.set_data(widget.data)
                deadline = time.perf_counter() + delay
                run_until(lambda w=widget, end=deadline: not w.task or time.perf_counter() > end)
                if widget.task:
                    future = widget.task.future
                    widget.cancel()
                    waits.append(run_until(future.done)[0])
        return {
            "First result (s)": total,
            "Result after moving a cut (s)": again,
            "Longest stall of the event loop (s)": max(stall, later_stall),
            "Frames a second while dragging": frame_rate,
            "Longest wait for cancelled work to end (s)": max(waits),
        }


def measure_profiles(X: np.ndarray, classes: np.ndarray) -> dict[str, float]:
    """From the input to the grid, then ten pages down and to the right."""
    data = Table.from_numpy(None, X)
    column = DiscreteVariable("Cluster", [f"C{i + 1}" for i in range(classes.max() + 1)])
    data = data.add_column(column, classes, to_metas=True)
    with running(WORKFLOWS[0]) as workflow:
        widget = workflow.widgets["Cluster Profiles"]
        widget.show()
        workflow.wait()
        QTimer.singleShot(0, lambda: widget.set_data(data))
        total, stall = run_until(lambda: widget.data is data and widget.result)
        for _ in range(10):
            for bar in (widget.grid.verticalScrollBar(), widget.grid.horizontalScrollBar()):
                start = time.perf_counter()
                bar.setValue(bar.value() + bar.pageStep())
                widget.grid.repaint()
                stall = max(stall, time.perf_counter() - start)
        return {"Result (s)": total, "Longest stall (s)": stall}
