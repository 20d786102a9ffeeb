"""scikit-learn's k-means, made repeatable."""

from __future__ import annotations

import threading
import warnings
from functools import cache
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

_ONE_AT_A_TIME = threading.Lock()  # the thread limit and the warning filter are process-wide


def k_means(points: np.ndarray, clusters: int, starts: int, random_state: Any) -> np.ndarray:
    """The centres. On one thread, because a parallel sum's order would change the last digits."""
    with _ONE_AT_A_TIME, _thread_pools().limit(limits=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        estimator = KMeans(clusters, n_init=starts, random_state=random_state)
        return estimator.fit(points).cluster_centers_


@cache
def _thread_pools() -> ThreadpoolController:
    """Kept, because finding the pools means scanning the hundreds of libraries in QGIS."""
    return ThreadpoolController()
