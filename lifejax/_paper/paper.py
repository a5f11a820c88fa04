"""``lifejax.paper``."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from .._arrays import require_float64
from .._checks import one_of, whole
from .._compare import Comparison, compare
from .._custom.check import Report, check
from .._distributions.base import Distribution
from .._runtime.blocks import workers
from .._status import FitWarning, warn
from .._studies.design import checks
from .._studies.design.methods import named_method
from .._studies.results.measures import MEASURES, OF_INTERVALS
from .._studies.results.study import Study
from .._studies.results.summary import USES, measure_names
from .._studies.running.simulate import simulate
from .._words import suggestion
from . import figures, folder, latex, page, properties
from .application import application_section
from .content import Caution, Picture, Section, Table, in_words, numbered
from .method import method_section
from .simulation import study_section
from .subject import Subject

_METHODS = ("mle", "mps", "ls", "wls", "cvm", "ad")


@dataclass(frozen=True, eq=False, repr=False)
class Paper:
    """Where a paper was written, and the results behind it.

    Attributes:
        files: Their names within ``folder``.
        checks: The result of ``lifejax.check`` for each law, by name.
        comparisons: That of ``lifejax.compare`` for each data set, by name. A lone one is called ``"data"``.
    """

    folder: Path
    files: list[str]
    checks: dict[str, Report]
    study: Study
    comparisons: dict[str, Comparison]

    def __repr__(self) -> str:
        tables, pictures = (sum(name.endswith(end) for name in self.files) for end in (".csv", ".pdf"))
        return f"Wrote {tables} tables and {pictures} figures to {self.folder}: see paper.html, or paper.tex"


def paper(
    d: Distribution | Sequence[Distribution] | Mapping[str, Distribution],
    n: int | Sequence[int] = (25, 50, 100, 200),
    methods: Any = None,
    replications: Any = 1000,
    seed: int = 0,
    *,
    data: Any = None,
    rivals: Any = None,
    output: str | os.PathLike[str] = "paper",
    name: str | None = None,
    measures: str | Sequence[str] | None = None,
    use: str = "estimates",
    **options: Any,
) -> Paper:
    """Write the tables and figures of a paper on a distribution, as LaTeX, CSV and one HTML page.

    They are the check of the formula, shapes and properties, a simulation study, and fits to data. The result
    has the ``folder``, its ``files``, and the ``checks``, ``study`` and ``comparisons`` behind them.

    Args:
        d: The laws to describe and to draw samples from: one, a list, or a dict by name.
        n: With ``replications``, ``seed`` and any further ``options``, as in ``lifejax.simulate``.
        methods: As there. By default mle, mps, ls, wls, cvm and ad; or mle alone with ``censoring``.
        data: Exact times or a ``Sample``, or a dict of them by name. The study's family is fitted to each.
        rivals: Families to fit to the data too, as in ``lifejax.compare``. By default Weibull, gamma and
            lognormal; an empty list gives none.
        output: A folder, which is made if need be. An earlier paper in it is replaced, and all else is kept.
        name: What to call the study's family.
        measures: Those of ``Study.summary`` to tabulate and to rank by. By default bias and mse.
        use: Which replications they are taken over, as in ``Study``.

    Warns:
        UserWarning: If a law fails its check. The paper is still written, and says so at its top.
        FitWarning: If the study's family has no estimate on the data.

    Raises:
        ValueError: Before the study runs, for bad input, or if a file that lifejax did not write or that has
            been edited would be overwritten.
    """
    require_float64()
    if methods is None:
        methods = _METHODS if options.get("censoring") is None else "mle"
    _check_design(n, methods, replications, seed, options)
    if measures is not None:
        measures = measure_names(measures, [each for each in MEASURES if each not in OF_INTERVALS])
    one_of(use, "use", USES)
    subject, path = Subject.of(d, name, data, rivals, options), Path(output)
    folder.replaceable(path)

    # Filters are global, so they are set here for every thread. The tables count the fits that fail.
    with warnings.catch_warnings(), workers(2) as submit:
        warnings.simplefilter("ignore", FitWarning)
        warnings.filterwarnings("ignore", figures.MISSING_GLYPHS)
        applied = submit(_applications, subject)
        reports = {law.name: check(law.distribution) for law in subject.laws}
        for problem in properties.problems(subject.laws, reports):
            warn(problem, UserWarning)
        described = submit(properties.properties_section, subject.laws)
        study = simulate(d, n, methods, replications, seed, **options)
        simulated = study_section(study, subject.setting_label, measures, use)
        comparisons, applications = applied.result()
        sections = [
            properties.check_section(subject.laws, reports),
            described.result(),
            simulated,
            *applications,
        ]

    versions = _versions(study)
    method = method_section(subject, study, use, versions)
    if not all(reports.values()):
        caution = Caution("A law fails its check, so the results below may be wrong. See Table 1.")
        method = method._replace(parts=[caution, *method.parts])
    files = _files(f"Tables and figures for {in_words(list(subject.families))}", [method, *sections])
    folder.write(path, files, _record(subject, study, measures, use, versions))
    _warn_of_failed_fits(subject, comparisons)
    return Paper(path, [*files, folder.RECORD], reports, study, comparisons)


def _check_design(n: Any, methods: Any, replications: Any, seed: Any, options: Mapping[str, Any]) -> None:
    """The likeliest slips, which ``simulate`` would find only once compilation is under way."""
    own = [name for name in inspect.signature(paper).parameters if name != "options"]
    known = dict.fromkeys([*own, *inspect.signature(simulate).parameters])
    for key in options:
        if key not in known:
            raise TypeError(f"paper has no argument {key!r}; {suggestion(key, known)}")
    checks.replications_by_size(n, replications)
    whole(seed, "seed")
    for method in methods.values() if isinstance(methods, Mapping) else checks.sequence(methods):
        if isinstance(method, str):
            named_method(method)


def _applications(subject: Subject) -> tuple[dict[str, Comparison], list[Section]]:
    comparisons, sections, count = {}, [], len(subject.samples)
    for place, (name, sample) in enumerate(subject.samples.items()):
        comparisons[name] = comparison = compare(sample, subject.families | subject.rivals)
        title = "Application" if name == "data" else f"Application: {name}"
        file_name = partial(numbered, place=place, count=count)
        sections.append(application_section(title, sample, comparison, subject.families, file_name))
    return comparisons, sections


def _warn_of_failed_fits(subject: Subject, comparisons: Mapping[str, Comparison]) -> None:
    for name, comparison in comparisons.items():
        for row in comparison.rows:
            if row["family"] in subject.families and not row["params"]:
                warn(f"{row['family']} has no estimate on {name!r}: {row['message']}")


def _versions(study: Study) -> dict[str, str]:
    import matplotlib
    import scipy

    return study.versions | {"scipy": scipy.__version__, "matplotlib": matplotlib.__version__}


def _files(title: str, sections: Sequence[Section]) -> dict[str, bytes]:
    texts = {"paper.html": page.html(title, sections), **latex.files(title, sections)}
    parts = [part for section in sections for part in section.parts]
    texts |= {f"tables/{part.name}.csv": part.csv() for part in parts if isinstance(part, Table)}
    pictures = {f"figures/{part.name}.pdf": part.pdf for part in parts if isinstance(part, Picture)}
    return {name: text.encode(errors="replace") for name, text in texts.items()} | pictures


def _record(
    subject: Subject, study: Study, measures: Sequence[str] | None, use: str, versions: Mapping[str, str]
) -> dict[str, Any]:
    return {
        "design": study.design,
        "measures": measures,
        "use": use,
        "data": {name: repr(sample) for name, sample in subject.samples.items()},
        "rivals": {label: family.name for label, family in subject.rivals.items()},
        "versions": versions,
    }
