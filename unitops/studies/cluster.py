"""Solves batches on the workers of a Dask cluster."""

from __future__ import annotations

import pickle
import secrets
import threading
from collections import deque
from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

# A kernel has working memory, so each of a worker's threads needs its own.
_THREAD = threading.local()


def solve_on_cluster(
    client: Any, kernel: Any, chunks: Iterable[np.ndarray]
) -> Generator[tuple[np.ndarray, Any], None, None]:
    """Each chunk and its batch, in order, with two chunks in flight for each worker thread."""
    # A task, unlike scattered data, is sent again if its worker dies, and waits for late workers.
    packed = client.submit(bytes, pickle.dumps(kernel), pure=False)
    token = secrets.token_hex(16)
    pending: deque[tuple[np.ndarray, Any]] = deque()

    def collect() -> tuple[np.ndarray, Any]:
        points, future = pending[0]
        batch = future.result()
        pending.popleft()
        # The NLP fallback needs the Pyomo model, which only this process has.
        return points, kernel.retry(points, batch)

    try:
        room = 2
        for count, points in enumerate(chunks):
            if count % 16 == 0:
                room = 2 * max(1, sum(client.nthreads().values()))
            pending.append((points, client.submit(_solve, token, packed, points, pure=False)))
            while len(pending) >= room:
                yield collect()
        while pending:
            yield collect()
    finally:
        for future in (packed, *(future for _, future in pending)):
            future.release()


def _solve(key: str, packed: bytes, points: np.ndarray) -> Any:
    if getattr(_THREAD, "key", None) != key:
        _THREAD.kernel = pickle.loads(packed)
        _THREAD.kernel.threads = 1
        _THREAD.key = key
    return _THREAD.kernel.solve(points)
