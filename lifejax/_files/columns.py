"""Deciding which column plays which role."""

from . import covariates, entry, status, tallies, times, two_times
from .cells import Table
from .options import ROLES, Options
from .roles import Columns
from .wording import ReadError


def choose(table: Table, options: Options) -> Columns:
    columns = Columns(table, options)
    if table.chart:
        if options.chosen("cause", "limit") or options.named_covariates:
            raise ReadError("a warranty chart has no column for causes, limits or covariates")
        lower, upper, count, _ = columns.all
        columns.roles, columns.free = {"lower": lower, "upper": upper, "count": count}, []
        columns.groups = [columns.find(wanted) for wanted in options.groups]
        if any(column in columns.roles.values() for column in columns.groups):
            raise ReadError(
                "a warranty chart can be grouped only by the name of the column that labels its rows"
            )
        return columns
    for role in options.chosen(*ROLES):
        columns.take(role, columns.find(getattr(options, role)))
    columns.groups = [columns.find(wanted) for wanted in options.groups]
    covariates.choose(columns)
    columns.free = [column for column in columns.free if column not in columns.conditions]
    if len(columns.free) == 1 and not columns.roles and not columns.covariates:
        only = columns.free[0]
        if only.hint not in ("lower", "upper") and not only.is_dates:
            columns.take("time", only)
    two_times.choose(columns)
    times.choose_bounds(columns)
    tallies.choose_pair(columns)
    times.choose_time(columns)
    tallies.choose_count(columns)
    status.choose(columns)
    tallies.ask_about_count(columns)
    entry.choose(columns)
    return columns
