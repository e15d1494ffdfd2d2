"""A loaded Chronos model, which answers questions in batches."""

import functools
import hashlib
import inspect
import time
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.pretrained.loading import Files, load_pipeline, locate
from taef.ensemble.pretrained.questions import Context, Question
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure, attempt
from taef.errors import InputError
from taef.series.arrays import Floats

Joint = Sequence[Question]  # questions that see each other's series; often there is only one

MOST_ROWS = 100  # of series and their inputs in one batch, as in the report on Chronos-2
_VALUES_IN_A_BATCH = 32_000  # more are no quicker, and take memory
_PADDING = 32  # values' worth that the model adds to each row
_PATHS = 9  # that Chronos runs side by side for each row, after its first pass
_BYTES_REMEMBERED = 32_000_000


class Model:
    def __init__(self, source: str, revision: str, pipeline: Any) -> None:
        self.source, self.revision, self._pipeline = source, revision, pipeline
        self.levels = np.array(pipeline.quantiles, float)
        self.longest: int = pipeline.model_context_length
        self._steps_in_a_pass: int = pipeline.model_prediction_length
        # Chronos-Bolt sees one series at a time, and no inputs.
        options = inspect.signature(pipeline.predict).parameters
        self.multivariate = "cross_learning" in options
        # Chronos-3 would round and clip its quantiles, which is for the ensemble to do, at the end.
        self._options = dict.fromkeys({"snap_integers", "clip_nonnegative"} & {*options}, False)
        # It also repeats each value of a short history, to read it more finely.
        self._repeats: int = getattr(pipeline, "upsampling_factor", 1)
        self._short = min(
            getattr(pipeline, "upsampling_max_history", 0), self.longest // self._repeats
        )
        # A report, an explanation and the track record may all ask for the same forecast again.
        self._remembered: dict[bytes, np.ndarray] = {}
        self._bytes = 0
        # A trial shows that the model works, and how fast.
        self._seconds_per_value = 0.0
        trial = Context(np.sin(np.arange(256, dtype=np.float32)), {}, {}, 0.0, 1.0)
        for count in 1, 4:
            self._run([trial] * count, 1, together=False)

    def answers(
        self, joints: Iterable[Joint], deadline: float
    ) -> Iterator[tuple[Question, Continuous | Failure]]:
        """In no fixed order. No batch starts that would end late."""
        for batch in self._batches(joints):
            questions = [question for joint in batch for question in joint]
            seconds = self._seconds_per_value * self._size(questions)
            late = time.monotonic() + seconds > deadline
            said = Failure(OUT_OF_TIME) if late else attempt(functools.partial(self._answer, batch))
            for place, question in enumerate(questions):
                yield (
                    question,
                    said if isinstance(said, Failure) else self._checked(question, said[place]),
                )

    def _checked(self, question: Question, quantiles: Floats) -> Continuous | Failure:
        if not np.isfinite(quantiles).all():
            return Failure("gave a forecast that is not a finite number")
        closed = question.prepared.closed(np.array([question.origin]), question.steps)
        return Continuous.through(self.levels, np.where(closed, 0.0, quantiles))

    def _batches(self, joints: Iterable[Joint]) -> Iterator[list[Joint]]:
        """Lone questions share a batch if they have the same inputs, and then do not mix."""
        alike: dict[object, list[Question]] = defaultdict(list)
        for joint in joints:
            if len(joint) > 1:
                yield [joint]
            else:
                inputs = tuple((given.name, given.kind) for given in joint[0].inputs)
                alike[joint[0].steps, inputs].append(joint[0])
        for questions in alike.values():
            # Rows are padded to the longest in their batch, so those of like length go together.
            questions.sort(key=lambda question: -question.origin)
            start = 0
            while start < len(questions):
                count = max(_VALUES_IN_A_BATCH // self._size(questions[start : start + 1]), 1)
                stop = start + min(count, MOST_ROWS)
                yield [[question] for question in questions[start:stop]]
                start = stop

    def _size(self, questions: Sequence[Question]) -> int:
        rows = sum(1 + self.multivariate * len(question.inputs) for question in questions)
        steps = max(question.steps for question in questions)
        return rows * max(self._values_read(each.shown(self.longest), steps) for each in questions)

    def _values_read(self, shown: int, steps: int) -> int:
        """For one row. A long horizon takes several passes, each fed the forecasts of the last."""
        if shown <= self._short and self._repeats * steps <= self._steps_in_a_pass:
            shown, steps = self._repeats * shown, self._repeats * steps
        first, *later = (
            min(shown + done, self.longest) + min(steps - done, self._steps_in_a_pass) + _PADDING
            for done in range(0, steps, self._steps_in_a_pass)
        )
        return first + _PATHS * sum(later)

    def _answer(self, batch: list[Joint]) -> list[Floats]:
        steps = max(question.steps for joint in batch for question in joint)
        shown = [
            [q.context(self.longest, steps, with_inputs=self.multivariate) for q in joint]
            for joint in batch
        ]
        keys = [_digest(contexts, steps) for contexts in shown]
        said = {key: self._remembered[key] for key in keys if key in self._remembered}
        if new := {key: joint for key, joint in zip(keys, shown, strict=True) if key not in said}:
            contexts = [context for joint in new.values() for context in joint]
            quantiles = self._run(contexts, steps, together=len(batch[0]) > 1)
            for key, part in zip(new, np.split(quantiles, len(new)), strict=True):
                said[key] = self._remember(key, part)
        return [
            context.centre + context.unit * quantiles[:, : question.steps].astype(float)
            for joint, contexts, key in zip(batch, shown, keys, strict=True)
            for question, context, quantiles in zip(joint, contexts, said[key], strict=True)
        ]

    def _remember(self, key: bytes, quantiles: np.ndarray) -> np.ndarray:
        self._remembered[key] = quantiles
        self._bytes += quantiles.nbytes
        while self._bytes > _BYTES_REMEMBERED:
            self._bytes -= self._remembered.pop(next(iter(self._remembered))).nbytes
        return quantiles

    def _run(self, contexts: list[Context], steps: int, *, together: bool) -> np.ndarray:
        """As (series, levels, steps), with quantiles that do not cross."""
        started = time.monotonic()
        rows = sum(1 + len(context.past) + len(context.known) for context in contexts)
        with warnings.catch_warnings():
            # On long horizons. The held-out forecasts judge how well it does on those.
            warnings.filterwarnings("ignore", "We recommend keeping prediction length")
            quantiles = self._predict(contexts, steps, together)
        values = max(self._values_read(context.target.size, steps) for context in contexts)
        self._seconds_per_value = (time.monotonic() - started) / (rows * values)
        return np.sort(quantiles, axis=1)

    def _predict(self, contexts: list[Context], steps: int, together: bool) -> np.ndarray:
        import torch

        if not self.multivariate:
            targets = [torch.from_numpy(context.target) for context in contexts]
            return self._pipeline.predict(targets, steps).numpy()
        tasks = _tasks(contexts, steps)
        rows = len(tasks) * (1 + len(tasks[0]["past_covariates"]))
        said = self._pipeline.predict(
            tasks, steps, batch_size=rows, cross_learning=together, **self._options
        )
        return torch.cat(said).numpy()


def load(source: str, revision: str | None = None) -> Model:
    """Raises `InputError` if it cannot be had. A process holds one model at a time."""
    return _loaded(source, locate(source, revision))


@functools.lru_cache(maxsize=1)
def _loaded(source: str, files: Files) -> Model:
    model = attempt(lambda: Model(source, files.revision, load_pipeline(files.folder)))
    if isinstance(model, Failure):
        raise InputError(
            f"The pretrained model {source!r} cannot be run: {model.reason[:300]!r}. "
            f"Check the install, and the files in {str(files.folder)!r}."
        )
    return model


def _tasks(contexts: list[Context], steps: int) -> list[dict[str, Any]]:
    """As Chronos takes them. All need the same rows, so one that a series lacks is blank."""
    past = sorted({name for context in contexts for name in context.past})
    known = sorted({name for context in contexts for name in context.known})
    tasks = []
    for context in contexts:
        seen = context.target.size
        blank = np.full(seen + steps, np.nan, np.float32)
        rows = {name: context.past.get(name, blank) for name in past}
        rows |= {name: context.known.get(name, blank) for name in known}
        tasks.append(
            {
                "target": context.target,
                "past_covariates": {name: row[:seen] for name, row in rows.items()},
                "future_covariates": {name: rows[name][seen:] for name in known},
            }
        )
    return tasks


def _digest(contexts: list[Context], steps: int) -> bytes:
    digest = hashlib.sha256()
    for context in contexts:
        digest.update(
            ascii((steps, context.target.size, [*context.past], [*context.known])).encode()
        )
        for row in context.target, *context.past.values(), *context.known.values():
            digest.update(row.tobytes())
    return digest.digest()
