import pickle
from pathlib import Path

import pytest

import bitcsp

CLASH = """<instance format='XCSP3' type='CSP'><variables><var id='a'>1..3</var><var id='b'>1..3</var></variables>
<constraints><intension id='late'>gt(a,2)</intension>
<intension id='apart'>ne(a,b)</intension>
<intension>lt(a,b)</intension></constraints></instance>"""


def test_a_files_constraints_keep_their_names_in_a_pickle(tmp_path):
    (tmp_path / "a.xml").write_text(CLASH)
    csp = bitcsp.read(tmp_path / "a.xml")
    stored = (Path(__file__).parents[2] / "tests" / "data" / "stated.pickle").read_bytes()
    for copy in [csp, pickle.loads(pickle.dumps(csp)), pickle.loads(stored)]:
        core = pickle.loads(pickle.dumps(bitcsp.explain(copy)))
        assert core == [("a",), ("a", "b")]
        assert (core.ids, core.lines, core.minimal, core.status) == (["late", None], [2, 4], True, "unsatisfiable")


def test_each_call_of_a_builder_is_one_constraint():
    builder = bitcsp.Builder()
    for name in [1, 2, ("x", 3), "spare"]:
        builder.variable(name, ["red", "green", "blue"])
    builder.all_different([1, 2, ("x", 3)], id="rooms")
    builder.constrain(1, "spare", lambda a, b: a == b)
    solvable = bitcsp.explain(builder.build())
    assert (solvable, solvable.status) == ([], "solved")
    builder.constrain(2, "spare", lambda a, b: a != b, weight=3)
    builder.constrain("spare", 2, lambda a, b: a == b, id="same")
    core = bitcsp.explain(builder.build())
    assert (core, core.ids) == ([(1, 2, ("x", 3)), (1, "spare"), ("spare", 2)], ["rooms", None, "same"])


def test_constraints_that_were_too_large_to_keep_are_not_named():
    builder = bitcsp.Builder(memory_limit="2M")
    for name in range(200):
        builder.variable(name, [0, 1])
    builder.all_different(range(200))
    with pytest.raises(ValueError, match="sixteenth"):
        bitcsp.explain(pickle.loads(pickle.dumps(builder.build())))


def test_many_runs_pass_off_no_placeholder_as_the_best():
    csp = bitcsp.generate(n=15, m=15, density=0.9, tightness=0.9, seed=1)
    runs = bitcsp.solve_many(csp, "exact", [3])
    assert runs["violations"][0] == bitcsp.solve(csp, "exact", seed=3).violations < 70
