"""The process's BLAS limits are left as they were found."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from orangecontrib.sdc import SDC
from orangecontrib.sdc.utils.parallel import single_threaded_blas
from tests.samples import blobs


def blas_threads():
    return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}


@pytest.fixture
def usual():
    if blas_threads() <= {1}:
        pytest.skip("BLAS has one thread here anyway")
    return blas_threads()


def test_overlapping_users_on_threads_that_live_on(usual):
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        first.submit(single_threaded_blas.__enter__).result()
        second.submit(single_threaded_blas.__enter__).result()
        first.submit(single_threaded_blas.__exit__).result()
        assert blas_threads() == {1}
        second.submit(single_threaded_blas.__exit__).result()
        assert blas_threads() == usual
        first.submit(SDC().fit, blobs()[0]).result()
        with threadpool_limits(1):
            assert blas_threads() == {1}
        assert blas_threads() == usual


def test_a_callers_own_limit_stays(usual):
    with threadpool_limits(1):
        SDC().fit(blobs()[0])
        assert blas_threads() == {1}
    assert blas_threads() == usual
