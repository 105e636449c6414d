"""The first worker. It compiles the kernels for all, or loads them, while the DAG is built."""

from swerom.pipeline.worker import serve


def compile_kernels() -> None:
    import numpy as np

    from swerom.reduction.integration import Scales, integrate
    from swerom.shallow_water.equations import Physics, tendency

    tendency(np.ones((3, 4, 4)), Physics(0.0, 0.0, 0.0, np.zeros((4, 4))))
    integrate(np.zeros((1, 3)), np.ones(1), np.zeros(1), Scales(1.0, 1.0))


if __name__ == "__main__":
    serve(compile_kernels)
