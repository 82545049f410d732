"""The local processes that a sweep uses unless it is given an executor."""

# BLAS threads would only fight the other workers for the same cores.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
