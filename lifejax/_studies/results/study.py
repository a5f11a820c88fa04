"""What ``lifejax.simulate`` returns."""

from __future__ import annotations

import copy
import html
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._catalogue import as_family
from ..._checks import number, one_of, whole
from ..._distributions.base import Family
from ..._runtime.blocks import default_device, in_parallel
from ..._status import Status
from ..._words import suggestion
from ..design.checks import sequence
from ..design.descriptions import build_samplers
from ..design.sampler import checksum
from . import archive, formats, summary
from .measures import OF_INTERVALS, REJECTION
from .storage import read_study, save_study
from .summary import USES, Outcome

if TYPE_CHECKING:
    import pandas as pd

_Path = str | os.PathLike[str]
_Names = str | Sequence[str]
_SHOWN = 60
_SHORT = 10**6


class Study:
    """The estimates of every replication of a simulation study, and summaries of them.

    ``use`` says which replications a measure is taken over: ``"estimates"``, those in which the method found
    an estimate, on a boundary or not; ``"common"``, those in which every method did; or ``"all"``, with the
    point where a failed search ended. ``setting`` is a name or a place in ``settings``. It, ``n`` and
    ``method`` may be left out where the study has only one.
    """

    def __init__(
        self,
        design: dict[str, Any],
        versions: dict[str, str],
        outcomes: Sequence[Outcome],
        families: Sequence[Family] = (),
    ) -> None:
        self._design, self._versions, self._outcomes, self._families = design, versions, outcomes, families
        self._summaries: dict[str, pd.DataFrame] = {}

    @property
    def design(self) -> dict[str, Any]:
        """The seed, sizes, replications, level, methods, targets and settings, as plain values."""
        return copy.deepcopy(self._design)

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the libraries that ran the study."""
        return dict(self._versions)

    @property
    def settings(self) -> list[str]:
        """The name of each setting."""
        return [setting["name"] for setting in self._design["settings"]]

    @property
    def sizes(self) -> list[int]:
        """The sample sizes."""
        return list(self._design["n"])

    @property
    def methods(self) -> list[str]:
        """The name of each method."""
        return list(self._design["methods"])

    @property
    def level(self) -> float:
        """The confidence level of the intervals."""
        return self._design["level"]

    def summary(self, use: str = "estimates") -> pd.DataFrame:
        """A row for each setting, n, method and parameter or target.

        The measures are mean, bias, variance, mse, rmse, mre, coverage, length, median_bias and deficiency,
        each with its Monte Carlo standard error in ``*_mcse``, and NaN where they do not apply. Of the
        ``replications``, ``used`` enter the measures, and ``intervals`` of those enter coverage and length.
        Then come the counts by status, and the share of units ``censored``. Each further kind of interval
        adds ``coverage_<kind>``, ``length_<kind>`` and ``intervals_<kind>``.
        """
        import pandas as pd

        def rows(outcome: Outcome) -> list[dict[str, Any]]:
            with np.errstate(all="ignore"):
                return list(
                    summary.rows(outcome, self.methods, len(self._design["targets"]), self.level, use)
                )

        if one_of(use, "use", USES) not in self._summaries:
            # Long cells are taken one at a time, since each needs several copies of a column.
            each = in_parallel if max(self._design["replications"]) <= _SHORT else map
            self._summaries[use] = pd.DataFrame([row for part in each(rows, self._outcomes) for row in part])
        return self._summaries[use].copy()

    def rejections(self, alpha: float | None = None) -> pd.DataFrame:
        """A row for each setting, n and test, with the share ``rejection`` of p-values up to ``alpha``.

        That is the size where the null holds, and the power elsewhere. ``alpha`` is ``1 - level`` by default.
        Of the ``replications``, ``used`` have a p-value and enter the share.
        """
        import pandas as pd

        alpha = self._alpha if alpha is None else number(alpha, "alpha", 0, 1)
        tests = self._require_tests()
        return pd.DataFrame(
            [row for each in self._outcomes for row in summary.rejection_rows(each, tests, alpha)]
        )

    def p_values(self, setting: str | int | None = None, n: int | None = None) -> pd.DataFrame:
        """A row for each replication and a column for each test: NaN where it gave none."""
        import pandas as pd

        columns, values = self._require_tests(), self._outcome(setting, n).records.p_values
        return pd.DataFrame(values.T.copy(), columns=columns).rename_axis("replication")

    def note(self, use: str = "estimates") -> str:
        """A statement of which replications the measures use."""
        table = self.summary(use)
        fits = table.drop_duplicates(["setting", "n", "method"])
        counts = {status.name: fits[status.name.lower()].sum() for status in Status}
        text = f"Measures use {USES[use]}: {fits['used'].sum():,} of {fits['replications'].sum():,} fits. "
        text += f"By status: {', '.join(f'{count:,} {name}' for name, count in counts.items() if count)}."
        if table["intervals"].any():
            text += (
                f" Coverage and length are those of Wald intervals at level {self.level:g}, over the "
                "replications that have one; a parameter on a bound has none."
            )
        if self._kinds:
            text += (
                f" Coverage and length by kind ({', '.join(self._kinds).replace('_', ' ')}) are at level "
                f"{self.level:g}, over the replications that have both ends."
            )
        if self._tests:
            used, total = self.rejections()[["used", "replications"]].sum()
            text += f" Tests reject at {self._alpha:g}, and gave {used:,} of {total:,} p-values."
        return text

    def ranking(
        self, by: _Names = "deficiency", overall: bool = False, use: str = "estimates"
    ) -> pd.DataFrame:
        """The rank of each method at each setting and n: 1 is best, and ties share their mean rank.

        Args:
            by: ``"deficiency"``, the sum of the parameters' MSEs; or measures, in each of which the methods
                are ranked for each parameter and target, and then by the sum of those ranks.
            overall: Give one row for each method, ranked by the sum of its ranks over the whole study.
        """
        return summary.ranking(self.summary(use), by, self._kinds, self.level, overall)

    def table(
        self,
        measures: _Names = ("bias", "mse"),
        *,
        across: str = "parameter",
        mcse: bool = False,
        use: str = "estimates",
    ) -> pd.DataFrame:
        """The wide table that papers print. Where replications were left out, it shows how many were used.

        Args:
            measures: Those of ``summary``. With only coverage or length, each kind of interval that the study
                has gets rows of its own. ``"rejection"`` alone gives a column for each test.
            across: Whether the columns run over each ``"parameter"``, or over each ``"method"``.
            mcse: Whether each measure is followed by its Monte Carlo standard error.
        """
        names = summary.table_measures(measures, self._kinds, bool(self._tests))
        if names == [REJECTION]:
            return summary.wide_rejections(self.rejections(), bool(mcse))
        rows = self.summary(use)
        if self._kinds and set(names) <= set(OF_INTERVALS):
            rows = summary.by_interval(rows, self._outcomes[0], self.methods)
        return summary.wide(rows, names, across, bool(mcse))

    def to_csv(self, path: _Path | None = None, **table: Any) -> str:
        """``table(**table)`` as CSV at full precision, also written to ``path`` if one is given."""
        return _written(path, formats.as_csv(self.table(**table)))

    def to_markdown(self, path: _Path | None = None, *, digits: int = 4, **table: Any) -> str:
        """``table(**table)`` and ``note()`` as Markdown, also written to ``path`` if one is given."""
        note = self.note(table.get("use", "estimates"))
        return _written(path, formats.as_markdown(self.table(**table), whole(digits, "digits"), note))

    def to_latex(self, path: _Path | None = None, *, digits: int = 4, **table: Any) -> str:
        """``table(**table)`` as a booktabs ``tabular``, also written to ``path`` if one is given."""
        note = self.note(table.get("use", "estimates"))
        return _written(path, formats.as_latex(self.table(**table), whole(digits, "digits"), note))

    def estimates(
        self, setting: str | int | None = None, n: int | None = None, method: str | None = None
    ) -> pd.DataFrame:
        """A row for each replication: its estimates, their errors in ``*_se`` if any, and its ``status``.

        The ends of each further kind of interval are in ``*_<kind>_low`` and ``*_<kind>_high``.
        """
        import pandas as pd

        outcome = self._outcome(setting, n)
        i, records = _place(method, self.methods, "method"), outcome.records
        columns = list(zip(outcome.truth, records.values[i], strict=True))
        if i in outcome.with_errors:
            errors = records.errors[outcome.with_errors.index(i)]
            columns += zip((f"{name}_se" for name in outcome.truth), errors, strict=True)
        for (place, kind), ends in zip(outcome.with_ends, records.ends, strict=True):
            if place == i:
                for name, (low, high) in zip(outcome.truth, ends.swapaxes(0, 1), strict=True):
                    columns += [(f"{name}_{kind}_low", low), (f"{name}_{kind}_high", high)]
        columns.append(("status", records.status[i]))
        table = pd.DataFrame(dict(enumerate(values for _, values in columns)))
        return table.set_axis([name for name, _ in columns], axis=1).rename_axis("replication")

    def sample(self, replication: int, setting: str | int | None = None, n: int | None = None) -> Any:
        """The data of one replication, counted from 0: an array, or a ``Sample`` if it has more than times.

        With a stress sample it is a pair: the strengths and the stresses. For a regression it is the data
        and a DataFrame of the covariates.
        """
        outcome, index = self._outcome(setting, n), whole(replication, "replication")
        if index >= (count := outcome.records.status.shape[-1]):
            raise ValueError(f"replication must be from 0 to {count - 1}, not {index}")
        samplers, device = outcome.samplers, default_device()
        if not samplers:
            described = self._design["settings"][self.settings.index(outcome.setting)]
            samplers = build_samplers(described, self._design["seed"], outcome.n, self._families)
            first_checksum = sum(checksum(sampler.draw(0, 1, device)[0]) for sampler in samplers)
            if not np.isclose(first_checksum, outcome.checksum, 1e-8, 0):
                raise ValueError(
                    f"the samples of {outcome.setting} cannot be drawn again: the family's code is not "
                    f"what it was when lifejax {self._versions['lifejax']} ran the study"
                )
        data = tuple(sampler.data(index, device) for sampler in samplers)
        return data if len(data) > 1 else data[0]

    def save(self, path: _Path) -> None:
        """Store the design, the library versions and every estimate, for ``lifejax.load_study``."""
        save_study(Path(path), self._design, self._versions, self._outcomes)

    def __repr__(self) -> str:
        tables, more = self._shown()
        text = "\n\n".join(formats.as_text(table, 4) for table in tables)
        return "\n".join([self._heading(), text, *more, self.note()])

    def _repr_html_(self) -> str:
        tables, more = self._shown()
        text, after = "".join(formats.as_html(table, 4) for table in tables), " ".join([*more, self.note()])
        return f"<p><strong>{html.escape(self._heading())}</strong></p>{text}<p>{html.escape(after)}</p>"

    @property
    def _kinds(self) -> list[str]:
        return self._outcomes[0].kinds

    @property
    def _tests(self) -> list[str]:
        return list(self._design["tests"]) if len(self._outcomes[0].records.p_values) else []

    @property
    def _alpha(self) -> float:
        # Rounded, since a bootstrap's p-value may be just 0.1, which 1 - 0.9 falls short of.
        return round(1 - self.level, 12)

    def _require_tests(self) -> list[str]:
        if not self._tests:
            raise ValueError("the study has no tests: pass tests= to simulate")
        return self._tests

    def _heading(self) -> str:
        counts = self._design["replications"]
        runs = f"{counts[0]:,}" if len(set(counts)) == 1 else f"{min(counts):,} to {max(counts):,}"
        return f"Study of {runs} replications for each setting and n, seed {self._design['seed']}"

    def _usual_measures(self) -> list[Sequence[str]]:
        """Those of each table that is shown unless others are asked for."""
        unknown = any(np.isnan(value) for outcome in self._outcomes for value in outcome.truth.values())
        tables: list[Sequence[str]] = [("mean", "variance") if unknown else ("bias", "mse")]
        if self._kinds:
            tables.append(OF_INTERVALS)
        if self._tests:
            tables.append([REJECTION])
        return tables

    def _shown(self) -> tuple[list[pd.DataFrame], list[str]]:
        tables = [self.table(measures) for measures in self._usual_measures()]
        hidden = sum(max(0, len(table) - _SHOWN) for table in tables)
        more = [f"... and {hidden} more rows in table()."] if hidden else []
        return [table.head(_SHOWN) for table in tables], more

    def _outcome(self, setting: str | int | None, n: int | None) -> Outcome:
        names = self.settings
        if isinstance(setting, int | np.integer) and 0 <= setting < len(names):
            setting = names[setting]
        return self._outcomes[
            _place(setting, names, "setting") * len(self.sizes) + _place(n, self.sizes, "n")
        ]


def load_study(path: str | os.PathLike[str], families: Sequence[Family] = ()) -> Study:
    """Read what ``Study.save`` wrote. The file holds no code.

    Args:
        families: Your own families that the data came from. Only ``Study.sample`` needs them.

    Raises:
        ValueError: If the file is not a study, is damaged, or has a later version of the format.
    """
    own = [as_family(family) for family in sequence(families)]
    return Study(*read_study(path), own)


def _place(value: Any, choices: list[Any], what: str) -> int:
    names = list(map(str, choices))
    if value is None and len(choices) > 1:
        raise ValueError(f"say which {what}: the study has {', '.join(names)}")
    if value is not None and value not in choices:
        raise ValueError(f"the study has no {what} {value!r}; {suggestion(value, names)}")
    return 0 if value is None else choices.index(value)


def _written(path: _Path | None, text: str) -> str:
    if path is not None:
        with archive.replacing(Path(path)) as file:
            file.write(text.encode())
    return text
