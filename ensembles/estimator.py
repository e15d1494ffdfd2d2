"""scikit-learn's estimator conventions, without its import, which costs every process a second."""

import functools
import inspect
from typing import Any, Self, cast

from ensembles.checks import CombinerError


class Estimator:
    """The constructor's arguments are the parameters, so `clone` and grid searches work."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _parameters(cast(type, type(self)))}

    def set_params(self, **params: Any) -> Self:
        options = self.get_params()
        if unknown := sorted(params.keys() - options.keys()):
            raise CombinerError(
                f"{type(self).__name__} has no option {unknown[0]!r}; "
                f"it takes {', '.join(options) or 'none'}"
            )
        vars(self).update(params)
        return self

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self.get_params().items())
        return f"{type(self).__name__}({options})"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import RegressorTags, Tags, TargetTags

        return Tags("regressor", TargetTags(required=True), regressor_tags=RegressorTags())


@functools.cache
def _parameters(cls: type) -> tuple[str, ...]:
    return tuple(inspect.signature(cls).parameters)
