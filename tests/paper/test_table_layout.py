import re

import numpy as np
import pandas as pd
import pytest
from typeset import complaints, needs_latex

from lifejax._studies.results import formats


def wide_table(values, settings=("a",)):
    values = np.array(values, float)
    rows = len(values) // len(settings)
    index = pd.MultiIndex.from_product([settings, range(rows), ["mle"]], names=["setting", "n", "method"])
    names = [(("bias", "mse", "mre")[i % 3], f"p{i}") for i in range(values.shape[1])]
    return pd.DataFrame(values, index, pd.MultiIndex.from_tuples(sorted(names)))


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0.5, 12.25], ["0.5000", "12.2500"]),
        ([0.5, 2e-5], ["5.00e-01", "2.00e-05"]),
        ([0.5, 3e7], ["5.00e-01", "3.00e+07"]),
        ([0.5, -2e-6, 0.25, 0.1, -0.1], ["0.5000", "0.0000", "0.2500", "0.1000", "-0.1000"]),
        ([0.0, np.inf], ["0.0000", "inf"]),
    ],
)
def test_a_column_keeps_one_format(values, shown):
    text = formats.as_text(wide_table(np.transpose([values])), 4)
    assert [line.split()[-1] for line in text.splitlines()[1:]] == shown


@pytest.mark.parametrize(
    ("values", "errors", "shown"),
    [
        ([0.12345, -0.001], [0.0123, 0.0201], ["0.123 (0.012)", "-0.001 (0.020)"]),
        ([1234.56, np.nan], [123.4, np.nan], ["1235 (123)", formats.MISSING]),
        ([1.5e9, 0.25], [1e9, 0.01], ["1.50e+09 (1.0e+09)", "2.50e-01 (1.0e-02)"]),
        ([1.0, 0.5], [1e-17, 0.02], ["1.000 (0.000)", "0.500 (0.020)"]),
    ],
)
def test_the_error_decides_the_digits(values, errors, shown):
    assert formats.with_errors(values, errors) == shown


@needs_latex
def test_a_long_and_wide_table_is_split_and_loses_nothing(tmp_path):
    values = 100 + np.arange(120 * 14).reshape(120, 14) / 8
    table = wide_table(values, ["define(cdf=" + "1-exp(-lambda*x^k)*" * 12 + "1)", "short"])
    latex = formats.as_latex(table, 3, "a note")
    assert sorted(map(float, re.findall(r"\$(\d+\.\d+)\$", latex))) == values.ravel().tolist()
    assert latex.count("short") + latex.count("define") == latex.count(r"\toprule")
    (tmp_path / "table.tex").write_text(
        r"\documentclass[a4paper]{article}\usepackage[margin=2.5cm]{geometry}\usepackage{booktabs}"
        f"\\begin{{document}}\\noindent\n{latex}\\end{{document}}"
    )
    assert complaints(tmp_path / "table.tex") == []
    assert formats.as_latex(table.iloc[:30, :4], 3, "a note").count(r"\begin{tabular}") == 1
