import gc
import os
import sys
from contextlib import nullcontext
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

from orangecontrib.sdc.utils.parallel import single_threaded_blas

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("SDC_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Keep Orange's settings, which closing widgets write, out of the user's own folders."""
    home = TemporaryDirectory(prefix="sdc-tests-")
    config.add_cleanup(home.cleanup)
    for kind in ("CONFIG", "DATA", "CACHE"):
        os.environ[f"XDG_{kind}_HOME"] = os.path.join(home.name, kind.lower())


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk all that Orange imports


@pytest.fixture(autouse=True)
def one_blas_thread_to_each_worker(request):
    with nullcontext() if request.path.name == "test_parallel.py" else single_threaded_blas:
        yield


@pytest.fixture(autouse=True)
def errors_in_slots_fail_the_test(monkeypatch):
    caught = []
    monkeypatch.setattr(sys, "excepthook", lambda _type, error, _traceback: caught.append(error))
    yield
    if caught:
        raise caught[0]


@pytest.fixture(autouse=True)
def less_work_outside_the_method(request, monkeypatch):
    """Only the tests of the search and of the examples pay for all the searches."""
    folder, marked = request.path.parent.name, request.node.get_closest_marker
    if folder not in ("cluster", "tutorials") and not marked("all_searches"):
        monkeypatch.setattr("orangecontrib.sdc.cluster.search.selection.SEARCHES", (2, 2))
    if folder != "cluster" and not marked("all_counts"):
        monkeypatch.setattr("orangecontrib.sdc.cluster.assessment._MOST_TABULATED", 1)
