import pickle

import networkx
import pytest
from conftest import DATA, command_json

import bitcsp


def assert_proper(graph, coloring):
    assert list(coloring.assignment) == list(graph)
    assert all(coloring.assignment[a] != coloring.assignment[b] for a, b in graph.edges())
    assert set(coloring.assignment.values()) == set(range(1, coloring.colors + 1))


@pytest.mark.parametrize(
    ("graph", "fewest"),
    [
        (networkx.petersen_graph(), 3),
        (networkx.mycielski_graph(5), 5),
        (networkx.grid_2d_graph(4, 5), 2),
        (networkx.empty_graph("abc"), 1),
        (networkx.MultiDiGraph([("a", "b"), ("b", "a"), ("a", "b"), ("b", 1), (1, "a")]), 3),
    ],
)
def test_the_fewest_colours_are_found_and_proved(graph, fewest):
    coloring = bitcsp.color(graph, time_limit=60)
    assert_proper(graph, coloring)
    assert (coloring.status, coloring.colors, coloring.colors_at_least) == ("solved", fewest, fewest)
    assert repr(pickle.loads(pickle.dumps(coloring))).startswith(f"Coloring(status='solved', colors={fewest},")


def test_a_given_number_of_colours_is_enough_or_not():
    graph = networkx.petersen_graph()
    assert_proper(graph, bitcsp.color(graph, 3))
    refuted, failed = bitcsp.color(graph, colors=2), bitcsp.color(graph, 2, max_evals=100)
    assert (refuted.status, refuted.colors, refuted.colors_at_least) == ("unsatisfiable", None, 3)
    assert (failed.status, failed.colors, failed.colors_at_least) == ("unknown", None, 2)
    assert bitcsp.count(bitcsp.from_graph(graph, 3)) == 120


@pytest.mark.parametrize(("colors", "algorithm"), [(None, None), (None, "head"), (13, "tabu")])
def test_a_seed_gives_what_the_command_gives(colors, algorithm, tmp_path):
    graph, path = networkx.gnp_random_graph(80, 0.5, seed=1), tmp_path / "a.col"
    path.write_text(f"p edge 80 {len(graph.edges)}\n" + "".join(f"e {a + 1} {b + 1}\n" for a, b in graph.edges))
    flags = ["--colors", colors or "min", *(["--algo", algorithm] if algorithm else [])]
    printed = command_json("solve", path, *flags, "--seed", 2, "--max-evals", 20_000, "--threads", 1)
    for source in (graph, path):
        coloring = bitcsp.color(source, colors, algorithm=algorithm, seed=2, max_evals=20_000, threads=1)
        assert list(coloring.assignment.values()) == printed["assignment"]
        assert (coloring.evaluations, coloring.winner) == (printed["evaluations"], printed.get("winner"))
        assert colors or (coloring.colors, coloring.colors_at_least) == (printed["colors"], printed["colors_at_least"])


def test_a_self_loop_is_dropped_with_a_warning():
    with pytest.warns(UserWarning, match="1 self-loop.s., the first at node 'b'"):
        assert bitcsp.color(networkx.Graph([("a", "b"), ("b", "b")])).colors == 2


@pytest.mark.parametrize(
    ("graph", "colors", "error", "message"),
    [
        ([(1, 2)], None, TypeError, "a networkx graph"),
        (networkx.Graph(), None, ValueError, "no nodes"),
        (networkx.path_graph(2), 0, ValueError, "colors takes"),
        (networkx.path_graph(2), 10**9, ValueError, "domain size limit"),
        (DATA / "queens.xml", None, ValueError, "a graph is needed"),
    ],
)
def test_what_cannot_be_coloured_is_refused(graph, colors, error, message):
    with pytest.raises(error, match=message):
        bitcsp.color(graph, colors)
