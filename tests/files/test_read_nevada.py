"""Warranty charts."""

from math import inf

import pytest
from parsing import parsed, plainly

from lifejax._files.wording import ReadError

CHART = "Month,Shipped,Feb,Mar,Apr\nJan,1000,3,0,4\nFeb,1100,,2,6\nMar,1200,,,5\n"
UNITS = {(0, 1): 10, (1, 2): 6, (2, 3): 4, (3, inf): 993, (2, inf): 1092, (1, inf): 1195}


@pytest.mark.parametrize(
    "text",
    [
        CHART,
        CHART + "Apr,900,,,\n",
        CHART.replace("3,0,4", "3,,4"),
        "Month,Shipped,Feb,Mar,Apr\nMar,1200,,,5\nFeb,1100,,2,6\nJan,1000,3,0,4\n",
        "kk,määrä,he,ma,hu,yht\nta,1000,3,0,4,7\nhe,1100,,2,6,8\nma,1200,,,5,5\nyht,3300,3,2,15,20\n",
        "Apr,Mar,Feb,Shipped,Month\n4,0,3,1000,Jan\n6,2,,1100,Feb\n5,,,1200,Mar\n",
        "Month,Shipped,Feb,Mar,Apr,Note\nJan,1.0E+03,3,0,4,checked\nFeb,1100,,2,6,\nMar,1200,,,5,late\n",
        "Shipped,Feb,Mar,Apr\n1000,3,0,4\n1100,-,2,6\n1200,-,-,5\n",
        "erä;määrä;1;2;3\nA;1.000;3;0;4\nB;1.100;2;6;\nC;1.200;5;;\n",
        "period,sold,202402,202403,202404\n202401,1000,3,0,4\n202402,1100,,2,6\n202403,1200,,,5\n",
        "Returns\nMonth,Sold,2024-01,2024-02,2024-03,Total\n2024-01,1000,3,0,4,7\n2024-02,1100,0,2,6,8\n"
        "2024-03,1200,0,0,5,5\nTotal,3300,3,2,15,20\n",
    ],
)
def test_forms_of_one_chart(text):
    assert plainly(text) == UNITS


def test_a_month_without_shipments_and_a_warranty_that_ends():
    skipped = "Month,Shipped,Feb,Mar,Apr,May\nJan,100,1,0,0,0\nFeb,100,,1,0,0\nApr,100,,,,1\n"
    assert plainly(skipped) == {(0, 1): 3, (4, inf): 99, (3, inf): 99, (1, inf): 99}
    ended = "lot,n,a,b,c,d,e\nA,100,1,0,0,,\nB,100,,1,0,0,\nC,100,,,1,0,0\n"
    assert plainly(ended) == {(0, 1): 3, (3, inf): 297}


def test_shipments_can_be_groups():
    assert parsed(CHART, by="month")[1].labels == ("Jan", "Feb", "Mar")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CHART.replace("1100", "7"), {}, "line 3: 8 units are returned of 7"),
        (CHART.replace("1000", "NA") + "Apr,900,,,\n", {}, "line 2, column 'Shipped': 'NA'"),
        (CHART.replace(",6", ",six"), {}, "line 3, column 'Apr': 'six'"),
        ("time,event\n5,1\n6,0\n", {"layout": "nevada"}, "not a warranty chart"),
    ],
)
def test_a_bad_chart_is_refused(text, options, cause):
    with pytest.raises(ReadError, match=cause):
        parsed(text, **options)
