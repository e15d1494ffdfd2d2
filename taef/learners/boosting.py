"""Boosted trees: grown by scikit-learn, and kept as plain arrays so that they can be saved."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from taef.learners.compiled import kernel
from taef.learners.learner import Learner
from taef.learners.sample import Sample
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_LEAF = -1
_BINS, _ROWS_FOR_BINS = 31, 2000


@dataclass(frozen=True, eq=False)
class Forest(Learner):
    """The nodes of all trees. A row goes left when its feature is at most the node's number."""

    baseline: float
    roots: Ints
    features: Ints  # -1 for a leaf
    numbers: Floats  # a threshold, or a leaf's output
    children: Ints  # (nodes, 2)

    def __post_init__(self) -> None:
        nodes = self.features.size
        shapes = self.features.shape, self.numbers.shape, self.children.shape, self.roots.ndim
        require(shapes == ((nodes,), (nodes,), (nodes, 2), 1), "a forest's arrays do not match")
        inner = np.flatnonzero(self.features != _LEAF)
        # Children follow their parents, so that every path ends.
        sound = (self.children[inner] > inner[:, None]).all() and (self.children < nodes).all()
        rooted = ((self.roots >= 0) & (self.roots < nodes)).all()
        require(sound and rooted and (self.features >= _LEAF).all(), "a tree is not sound")

    @property
    def parameters(self) -> int:
        return int((self.features == _LEAF).sum())

    def predict(self, features: np.ndarray) -> Floats:
        require(self.features.max(initial=0) < len(features), "a tree reads a feature that is not")
        rows = np.ascontiguousarray(features.T, np.float32)  # as they were when the trees grew
        return self.baseline + _add_trees(
            rows, self.roots, self.features, self.numbers, self.children
        )


def grow_forest(sample: Sample, trees: int, seed: int, rate: bool = False) -> Forest:
    """For absolute error. With `rate`, for Poisson's deviance: it then gives the mean's log."""
    from sklearn.ensemble import HistGradientBoostingRegressor  # slow to import

    rows = sample.targets.size
    booster = HistGradientBoostingRegressor(
        loss="poisson" if rate else "absolute_error",
        max_iter=trees,
        learning_rate=min(16 / trees, 0.35),
        max_leaf_nodes=int(np.clip(rows // 600, 6, 48)),
        min_samples_leaf=int(np.clip(rows // 20, 2, 20)),
        max_features=0.3,
        max_bins=_BINS,
        early_stopping=False,
        random_state=seed % 2**32,
    )
    if rate:  # counts are mostly luck, which finer trees would learn, and so forecast too little
        booster.set_params(
            learning_rate=min(7 / trees, 0.2),
            max_leaf_nodes=12,
            min_samples_leaf=int(np.clip(rows // 40, 2, 200)),
            l2_regularization=50.0,
        )
    bins, edges = _binned(sample.features)
    with threadpool_limits(1, "openmp"):
        booster.fit(bins, sample.targets, sample.weights if rate else None)
    forest = as_forest(booster)
    inner, numbers = forest.features != _LEAF, forest.numbers.copy()
    numbers[inner] = edges[numbers[inner].astype(np.int64), forest.features[inner]]
    return replace(forest, numbers=numbers)


def _binned(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each value's bin, and the bins' upper edges as (bins, features). The rows are in no order.

    scikit-learn's own binning, a feature at a time, takes longer than growing the trees.
    """
    ordered = np.sort(features[:_ROWS_FOR_BINS], axis=0)
    edges = ordered[np.arange(1, _BINS) * len(ordered) // _BINS]
    # A rare flag is the same at every quantile, but must still be split from its usual value.
    edges[0] = np.where(edges[0] == edges[-1], features.min(axis=0), edges[0])
    # An edge lies halfway to the next value, so that rounding cannot move a value across it.
    for edge, column, most in zip(edges.T, ordered.T, features.max(axis=0), strict=True):
        edge += (np.append(column, most)[column.searchsorted(edge, "right")] - edge) / 2
    bins = np.zeros(features.shape, np.uint8)
    for edge in edges:
        bins += features > edge
    return bins, edges


def regrown(forest: Forest, sample: Sample, seed: int, rate: bool) -> Forest:
    """With its last third grown anew, on what the other trees miss in these rows."""
    kept = 2 * forest.roots.size // 3
    nodes = forest.roots[kept]
    arrays = forest.features[:nodes], forest.numbers[:nodes], forest.children[:nodes]
    said = Forest(forest.baseline, forest.roots[:kept], *arrays).predict(sample.features.T)
    rest = sample._replace(targets=sample.targets - said)
    if rate:
        means = np.exp(said)
        rest = sample._replace(targets=sample.targets / means, weights=sample.weights * means)
    more = grow_forest(rest, forest.roots.size - kept, seed, rate)
    added = more.features, more.numbers, more.children + nodes
    roots = np.append(forest.roots[:kept], more.roots + nodes)
    joined: list[np.ndarray] = [np.concatenate(pair) for pair in zip(arrays, added, strict=True)]
    return Forest(forest.baseline + more.baseline, roots, *joined)


def as_forest(booster: object) -> Forest:
    """scikit-learn has no public export of these trees. A test holds this one to its forecasts."""
    state = vars(booster)
    trees = [predictor.nodes for [predictor] in state["_predictors"]]
    roots = np.cumsum([0, *map(len, trees[:-1])], dtype=np.int64)
    nodes = np.concatenate(trees)
    leaf = nodes["is_leaf"].astype(bool)
    offsets = np.repeat(roots, list(map(len, trees)))[:, None]
    return Forest(
        baseline=float(state["_baseline_prediction"].item()),
        roots=roots,
        features=np.where(leaf, _LEAF, nodes["feature_idx"]).astype(np.int64),
        numbers=np.where(leaf, nodes["value"], nodes["num_threshold"]),
        children=np.column_stack([nodes["left"], nodes["right"]]).astype(np.int64) + offsets,
    )


@kernel
def _add_trees(
    rows: np.ndarray, roots: Ints, features: Ints, numbers: Floats, children: Ints
) -> Floats:
    sums = np.zeros(rows.shape[0])
    for root in roots:
        for row in range(rows.shape[0]):
            node = root
            while features[node] != _LEAF:
                node = children[node, int(rows[row, features[node]] > numbers[node])]
            sums[row] += numbers[node]
    return sums
