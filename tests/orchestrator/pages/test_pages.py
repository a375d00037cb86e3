import json
import re

import numpy as np
import pytest

from orchestrator.pages import figures, render

HOSTILE = '</script><img src=x onerror="alert(1)"> & %{x}'


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    template = tmp_path_factory.mktemp("pages") / "page.html"
    template.write_text(
        '{% extends "base.html" %}{% import "parts.html" as parts %}'
        "{% block title %}{{ name }}{% endblock %}"
        "{% block content %}{{ parts.plot(figure, name, id=name) }}"
        "{{ parts.table([name], [[name]]) }}{{ parts.badge(name, 'bad') }}{% endblock %}"
    )
    traces = figures.series(HOSTILE, [1, 2, 3], [0.5, np.nan, np.inf])
    rules = [figures.rule(HOSTILE, x=1), figures.rule(HOSTILE, y=1)]
    figure = figures.figure(traces, figures.axis(HOSTILE), figures.axis("y"), shapes=rules)
    return render(template, name=HOSTILE, figure=figure)


def test_names_stay_text_in_html(page):
    assert "<img src=x" not in page
    assert "<h1>&lt;/script&gt;&lt;img" in page
    assert page.count("</script>") == 3


def test_names_stay_text_in_figures_and_unknown_values_become_gaps(page):
    embedded = re.search(r"data-figure>(.*?)</script>", page)[1]
    (curve,) = json.loads(embedded)["data"]
    assert curve["name"] == '&lt;/script&gt;&lt;img src=x onerror="alert(1)"&gt; &amp; %&#123;x}'
    assert curve["y"] == [0.5, None, None]
    assert "<" not in str(json.loads(embedded))


def test_the_page_holds_plotly_and_asks_for_nothing_else(page):
    assert "plotly.js v" in page
    assert "default-src 'none'" in page
    markup = re.sub(r"<script>.*?</script>", "", page, flags=re.DOTALL)
    assert re.findall(r'(?:src|href)="([^"]*)"', markup) == ["data:,"]


def test_a_band_surrounds_its_curve():
    band, curve = figures.series("a", [1, 2], [10, 20], margin=[1, 2])
    assert (band["x"], band["y"]) == ([1, 2, 2, 1], [11, 22, 18, 9])
    assert band["legendgroup"] == curve["legendgroup"]


def test_styles_differ_in_more_than_colour():
    curves = [figures.series("a", [1], [1], style)[0] for style in range(len(figures.COLOURS))]
    assert len({curve["line"]["dash"] for curve in curves}) == len(curves)
    assert len({curve["marker"]["symbol"] for curve in curves}) == len(curves)
