"""Settings for the whole suite."""

import gc

import pytest
from threadpoolctl import threadpool_limits


def pytest_collection_finish():
    """The libraries stay loaded, so no later collection of garbage needs to search them."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The matrices are small, and spinning BLAS threads would starve the servers under test."""
    with threadpool_limits(1):
        yield
