import copy
import errno
import pickle

import numpy as np
import pytest
from conftest import DATA, command, command_json, queens

import bitcsp


def assert_same(first, second):
    assert (first.variables, first.domains) == (second.variables, second.domains)
    assert np.array_equal(first.scopes, second.scopes)
    assert all(np.array_equal(first.allowed(index), second.allowed(index)) for index in range(len(first.scopes)))


@pytest.mark.parametrize(
    "keywords",
    [
        dict(n=15, m=15, density=0.3, tightness=0.7),
        dict(n=20, m=5, degree=4, nogoods=7, model="a"),
        dict(n=12, alpha=0.8, r=2.5, tightness=0.25, model="RB", forced=True),
        dict(n=10, m=4, tightness=0.2, model="e"),
        dict(n=10, m=4, constraints=9, tightness=np.float32(0.7)),
    ],
)
@pytest.mark.parametrize("name", ["a.xml", "a.csp", "a.cnf"])
def test_generate_writes_the_file_of_the_command(keywords, name, tmp_path):
    flags = []
    for key, value in keywords.items():
        flags += [("-" if len(key) == 1 else "--") + key] + ([] if value is True else [value])
    bitcsp.generate(seed=3, **keywords).write(tmp_path / name)
    command("generate", *flags, "--seed", 3, "-o", tmp_path / f"command-{name}")
    assert (tmp_path / name).read_bytes() == (tmp_path / f"command-{name}").read_bytes()


def test_a_fresh_seed_is_told():
    first, second = (bitcsp.generate(8, 4, 0.5, 0.5) for _ in range(2))
    assert first.seed != second.seed
    assert_same(first, bitcsp.generate(8, 4, 0.5, 0.5, seed=first.seed))


def test_a_compressed_file_comes_back(csp, tmp_path):
    csp.write(tmp_path / "a.gz", format="cnf")
    assert_same(csp, bitcsp.read(str(tmp_path / "a.gz")))


def test_a_warning_of_the_reader_points_at_the_caller():
    with pytest.warns(UserWarning, match="queens.xml: colors= is not used") as caught:
        bitcsp.read(DATA / "queens.xml", colors=3)
    assert caught[0].filename == __file__


def test_a_bad_file_is_a_value_error_with_its_line(tmp_path):
    (tmp_path / "bad.col").write_text("p edge 2 1\ne 1 7\n")
    with pytest.raises(ValueError, match="bad.col: line 2: vertex 7"):
        bitcsp.read(tmp_path / "bad.col", colors=2)
    (tmp_path / "bad.gz").write_bytes(b"\x1f\x8b\x08\0 no deflate stream")
    with pytest.raises(ValueError, match="bad.gz"):
        bitcsp.read(tmp_path / "bad.gz")
    with pytest.raises(ValueError, match="with colors=K"):
        bitcsp.read(DATA / "wheel.col")


def test_what_the_system_refuses_is_an_os_error(csp, tmp_path):
    with pytest.raises(FileNotFoundError, match="missing.xml") as caught:
        bitcsp.read(tmp_path / "missing.xml")
    assert caught.value.errno == errno.ENOENT
    with pytest.raises(OSError, match=tmp_path.name):
        bitcsp.read(tmp_path)
    with pytest.raises(FileNotFoundError, match="cannot create"):
        csp.write(tmp_path / "missing" / "a.xml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        (dict(n=-1), ValueError, "n takes a whole number from 1"),
        (dict(n=2.5), ValueError, "n takes a whole number"),
        (dict(n="15"), TypeError, "n takes a whole number"),
        (dict(n=10**30), ValueError, "n takes a whole number"),
        (dict(n=10**8), ValueError, "above the limit"),
        (dict(n=10**6), ValueError, "raise it with memory_limit="),
        (dict(m=None), ValueError, "needs n and m"),
        (dict(density=float("nan")), ValueError, "density must lie between 0 and 1"),
        (dict(density=10**400), ValueError, "density is too large"),
        (dict(degree=3), ValueError, "exactly one of density"),
        (dict(model="z"), ValueError, "choose from a, b"),
        (dict(seed=2**64), ValueError, "seed takes"),
        (dict(forced="no"), TypeError, "True or False"),
        (dict(memory_limit="much"), ValueError, "not a size"),
        (dict(memory_limit=100), ValueError, "memory limit of 100"),
    ],
)
def test_a_bad_class_is_refused(keywords, error, message):
    with pytest.raises(error, match=message):
        bitcsp.generate(**dict(n=15, m=15, density=0.5, tightness=0.5) | keywords)


def mixed_instance():
    builder = bitcsp.Builder()
    builder.variable(("cell", 1), [None, 2.5, frozenset("a")])
    builder.variable(7, ["b", "a"])
    builder.forbid(7, ("cell", 1), [("a", None), ("b", 2.5)])
    return builder.build()


def stored_instances():
    """Those of instances.pickle, which must keep opening."""
    return [bitcsp.read(DATA / "cases" / name) for name in ("aux-variable.xml", "sym-digit.xml")] + [
        mixed_instance(),
        bitcsp.generate(6, 4, 0.5, 0.3, seed=9),
    ]


def test_instances_pickle_with_all_that_they_hold(contradictory_file):
    for original in [*stored_instances(), queens(6), bitcsp.read(contradictory_file)]:
        for again in (pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
            assert_same(original, again)
            assert again.seed == original.seed
            first, second = (bitcsp.solve(own, "hga1", seed=1, max_evals=500) for own in (original, again))
            assert (first.status, first.assignment, first.checks) == (second.status, second.assignment, second.checks)


def test_a_stored_pickle_opens():
    *instances, result = pickle.loads((DATA / "instances.pickle").read_bytes())
    for stored, fresh in zip(instances, stored_instances(), strict=True):
        assert_same(stored, fresh)
        assert list(bitcsp.solutions(stored)) == list(bitcsp.solutions(fresh))
    assert result.assignment == bitcsp.solve(instances[-1], "tabu", seed=1, max_evals=100).assignment


def test_a_damaged_pickle_is_refused(csp):
    data = bytearray(pickle.dumps(csp))
    data[len(data) // 2] ^= 1
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(data)


def test_an_answer_has_the_auxiliary_variables():
    path = DATA / "cases" / "aux-variable.xml"
    csp, printed = bitcsp.read(path), command_json("solve", path, "--algo", "exact")
    result = bitcsp.solve(csp, "exact")
    assert list(result.assignment.items()) == list(zip(printed["variables"], printed["assignment"], strict=True))
    assert np.array_equal(csp.encode(result.assignment), result.values)
    (auxiliary,) = set(result.assignment) - set(csp.variables)
    with pytest.raises(ValueError, match="the other values make"):
        csp.encode(result.assignment | {auxiliary: 99})


def test_encode_names_what_is_wrong():
    csp, whole = mixed_instance(), {7: "a", ("cell", 1): 2.5}
    assert csp.encode(whole).tolist() == [1, 1]
    assert csp.decode([1, 1]) == whole
    for assignment, message in [
        ({7: "a"}, "has no value"),
        (whole | {7: "c"}, "'c' is no"),
        (whole | {8: 1}, "no variable 8"),
    ]:
        with pytest.raises(ValueError, match=message):
            csp.encode(assignment)


def test_an_instance_cannot_be_changed(csp):
    for array in (csp.domain_sizes, csp.scopes):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(TypeError, match="comes from"):
        bitcsp.Csp()
    with pytest.raises(ValueError, match="from 0 to 51"):
        csp.allowed(52)
    assert repr(csp) == "Csp(n=15, m=15, constraints=52)"
