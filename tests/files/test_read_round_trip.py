"""Random samples, written in each layout with the columns in any order, are read back."""

import random
from collections import Counter
from datetime import date, timedelta
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parsing import advice, offers, parsed, table, units


def lives(rng):
    """Distinct times, of which at least two are failures and two are not."""
    times = rng.sample(range(40, 4000), rng.randint(6, 30))
    failed = [True, True, False, False] + [rng.random() < 0.6 for _ in times[4:]]
    rng.shuffle(failed)
    return times, failed, Counter((t, t if f else inf) for t, f in zip(times, failed, strict=True))


def unknown_word(rng):
    return "".join(rng.choice("kqvz") + rng.choice("uyä") for _ in range(4))


def known_words(rng):
    times, failed, truth = lives(rng)
    yes, no = rng.choice(
        [("Fail", "Pass"), ("Failed", "OK"), ("defekt", "intakt"), ("Failed", unknown_word(rng))]
    )
    return {"hours": times, unknown_word(rng): [yes if f else no for f in failed]}, truth


def unknown_words_in_a_stopped_test(rng):
    times, failed, _ = lives(rng)
    times = [t if f else 4000 for t, f in zip(times, failed, strict=True)]
    yes, no = unknown_word(rng) + "a", unknown_word(rng) + "o"
    columns = {unknown_word(rng): times, unknown_word(rng) + "n": [yes if f else no for f in failed]}
    return columns, Counter((t, t if t < 4000 else inf) for t in times)


def blank_modes(rng):
    times, failed, truth = lives(rng)
    modes = [unknown_word(rng) for _ in range(3)]
    return {"km": times, "failure mode": [rng.choice(modes) if f else "" for f in failed]}, truth


def codes(rng):
    times = lives(rng)[0]
    kinds = [0, 1, 2] + [rng.randrange(3) for _ in times[3:]]
    words = rng.choice([(0, 1, 2), ("Right", "Failed", "Left"), ("R", "F", "L")])
    truth = Counter([(t, inf), (t, t), (-inf, t)][k] for t, k in zip(times, kinds, strict=True))
    return {"time": times, "status": [words[k] for k in kinds]}, truth


def non_detects(rng):
    times, seen, _ = lives(rng)
    values = [t if s else f"<{t}" for t, s in zip(times, seen, strict=True)]
    truth = Counter((t if s else -inf, t) for t, s in zip(times, seen, strict=True))
    return {"conc": values, rng.choice(["censored", unknown_word(rng)]): [not s for s in seen]}, truth


def dates(rng):
    times, failed, truth = lives(rng)
    form = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y"])
    starts = [date(2005, 1, 25)] + [date(2005, 1, 1) + timedelta(rng.randrange(900)) for _ in times[1:]]
    ends = [(start + timedelta(t)).strftime(form) for start, t in zip(starts, times, strict=True)]
    columns = {rng.choice(["installed", unknown_word(rng)]): [start.strftime(form) for start in starts]}
    if rng.random() < 0.5:
        return columns | {"end": ends, "status": ["F" if f else "S" for f in failed]}, truth
    columns["failed"] = [end if f else "" for end, f in zip(ends, failed, strict=True)]
    columns["last seen"] = ["" if f else end for end, f in zip(ends, failed, strict=True)]
    return columns, truth


def clock_durations(rng):
    times, failed, _ = lives(rng)
    truth = Counter((t / 4, t / 4 if f else inf) for t, f in zip(times, failed, strict=True))
    clocks = [f"{t // 4}:{t % 4 * 15:02}:00" for t in times]
    return {rng.choice(["run time", unknown_word(rng)]): clocks, "failed": list(map(int, failed))}, truth


def schedule(rng):
    ages = [250 * (i + 1) for i in range(rng.randint(4, 10))]
    return ages, [rng.randint(0, 9) for _ in ages[2:]] + [4, 7]


def failed_and_removed(rng):
    ages, failed = schedule(rng)
    removed = [rng.randint(0, 30) for _ in ages[2:]] + [0, 25]
    truth = Counter({(t, t): n for t, n in zip(ages, failed, strict=True)})
    truth += {(t, inf): n for t, n in zip(ages, removed, strict=True)}
    return {"hours": ages, "failed": failed, rng.choice(["removed", unknown_word(rng)]): removed}, truth


def inspected_and_failed(rng):
    ages, failed = schedule(rng)
    inspected = [rng.randint(20, 60) for _ in ages]
    truth = Counter({(-inf, t): n for t, n in zip(ages, failed, strict=True)})
    truth += {(t, inf): n - k for t, n, k in zip(ages, inspected, failed, strict=True)}
    names = rng.choice([("inspected", "failed"), (unknown_word(rng) + "a", unknown_word(rng) + "o")])
    return {"hours": ages} | dict(zip(names, (inspected, failed), strict=True)), truth


def two_columns(rng):
    times, failed, truth = lives(rng)
    columns = [[t if f == kind else "" for t, f in zip(times, failed, strict=True)] for kind in (True, False)]
    names = rng.choice([("Failures", "Suspensions"), ("failure time", unknown_word(rng))])
    return dict(zip(names, columns, strict=True)), truth


def counting_process(rng):
    times, failed, _ = lives(rng)
    entries = [rng.randrange(t) for t in times]
    names = rng.choice([("time1", "time2"), ("start", "stop"), ("entry", "exit")])
    truth = Counter((t, t if f else inf, e) for t, f, e in zip(times, failed, entries, strict=True))
    return dict(zip(names, (entries, times), strict=True)) | {"status": list(map(int, failed))}, truth


def read_back(text):
    """The units, read with the first suggestion if there is one."""
    message = advice(text)
    return units(parsed(text, **offers(message)[0] if message else {})[0])


LAYOUTS = [
    known_words,
    unknown_words_in_a_stopped_test,
    blank_modes,
    codes,
    non_detects,
    dates,
    clock_durations,
    failed_and_removed,
    inspected_and_failed,
    two_columns,
    counting_process,
]
SEEDED = settings(max_examples=40, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("layout", LAYOUTS)
@SEEDED
@given(st.integers(0, 10**9), st.sampled_from(",;\t"))
def test_a_sample_is_read_back(layout, seed, separator):
    rng = random.Random(seed)
    columns, truth = layout(rng)
    rows = range(len(next(iter(columns.values()))))
    extras = {"serial": [f"U{i}" for i in rows], "site": [rng.choice(["Oulu", "Turku"]) for _ in rows]}
    columns |= rng.sample(list(extras.items()), rng.randint(0, 2))
    names = rng.sample(list(columns), len(columns))
    assert read_back(table(",".join(names), *map(columns.get, names), separator=separator)) == +truth


@SEEDED
@given(st.integers(0, 10**9), st.booleans())
def test_a_warranty_chart_is_read_back(seed, by_age):
    rng, truth = random.Random(seed), Counter()
    periods = rng.randint(3, 12)
    lines = [["month", "shipped", *range(1, periods + 1)]]
    for month in range(periods):
        shipped, returned = rng.randint(200, 5000), [rng.randint(0, 9) for _ in range(periods - month)]
        truth += {(age, age + 1): n for age, n in enumerate(returned)}
        truth[len(returned), inf] += shipped - sum(returned)
        lines.append(
            [f"M{month}", shipped, *(returned + [""] * month if by_age else [""] * month + returned)]
        )
    assert read_back("\n".join(",".join(map(str, line)) for line in lines)) == truth


@SEEDED
@given(st.integers(0, 10**9))
def test_text_aligned_with_tabs_is_read_back(seed):
    rng = random.Random(seed)
    times, failed, truth = lives(rng)
    rows = [
        ("unit", "hours", "status"),
        *(("u", t, "F" if f else "S") for t, f in zip(times, failed, strict=True)),
    ]
    text = "\n".join("".join(str(cell) + "\t" * rng.randint(1, 3) for cell in row) for row in rows)
    assert read_back(text) == truth
