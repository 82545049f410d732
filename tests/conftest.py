"""Settings for the whole suite."""

import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The matrices are small, and spinning BLAS threads would starve the servers under test."""
    with threadpool_limits(1):
        yield
