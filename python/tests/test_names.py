"""A code's name, in warnings and in figures."""

import io
from xml.etree import ElementTree

import pytest

import dmin

SMALL = dict(n=32, k=16, construction="pw")


def test_a_warning_in_a_batch_names_its_code():
    inverted = dict(n=8, frozen=[3, 5, 6, 7])
    with pytest.warns(dmin.ConventionWarning) as caught:
        list(dmin.batch([SMALL, inverted | {"name": "mine"}, inverted]))
    titles = [str(warning.message).rpartition(" (in ")[2] for warning in caught]
    assert titles == ["'mine')", "the (8, 4) code)"]


def test_any_name_leaves_the_curves_free_and_the_axis_ends_at_1():
    rates = dmin.fer([-6, 0, 6], max_weight=32, name="long " * 30 + "\uffff", **SMALL)
    ax = dmin.plot(rates)
    svg = io.BytesIO()
    ax.figure.savefig(svg, format="svg")
    assert ElementTree.fromstring(svg.getvalue()).tag.endswith("svg")
    ax.figure.canvas.draw()
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())
    assert ax.get_ylim()[1] == 1
