import gzip
from fractions import Fraction

import pytest

import kcmap as kc

VTREE = "vtree 5\nL 0 1\nL 2 2\nL 4 3\nI 3 2 4\nI 1 0 3\n"
SDD = "sdd 9\nL 1 0 -1\nT 2\nL 3 0 1\nL 5 2 2\nL 6 4 3\nL 7 2 -2\nF 8\nD 4 3 2 5 6 7 8\nD 0 1 2 1 2 3 4\n"
UNSMOOTH = "nnf 7 6 3\nL 1\nL -1\nL 2\nL -3\nA 2 2 3\nA 2 1 4\nO 1 2 0 5\n"


def test_a_trimmed_sdd(write):
    write("f.vtree", VTREE)
    f = kc.load(write("f.sdd.gz", gzip.compress(SDD.encode())))
    assert (f.language, f.count(), f.wmc(kc.Weights(default=kc.Weight(1, 0)))) == ("SDD", 5, 1)
    named = kc.load(write("f.sdd", SDD), variables="a b c")
    assert named.vtree == kc.Vtree.right_linear("abc") and named.condition({"a": True}).count() == 1


def test_an_sdd_whose_primes_overlap_is_not_counted(write):
    write("f.vtree", VTREE)
    f = kc.load(write("f.sdd", SDD.replace("D 0 1 2 1 2 3 4", "D 0 1 2 3 2 3 4")))
    with pytest.raises(kc.IntractableQueryError, match="not deterministic.*OR node 0"):
        f.count()
    assert f.count(force=True) == 4


def test_a_circuit_that_is_not_smooth(write):
    f = kc.load(write("f.nnf", UNSMOOTH))
    assert not kc.check(f).smooth
    assert [f.count(), f.condition({2: True}).count(), f.condition({2: False}).count()] == [5, 3, 2]


def test_a_circuit_that_is_not_decomposable(write):
    path = write("f.nnf", "nnf 7 8 2\nL 1\nL -1\nL 2\nA 2 0 2\nA 2 1 2\nO 1 2 3 4\nA 2 5 2\n")
    f, weights = kc.load(path), {1: (1, 1), 2: (3, 1)}
    witness = kc.check(f).decomposable.witness
    assert (witness.node, witness.variable) == (6, 2)
    with pytest.raises(kc.IntractableQueryError):
        f.wmc(weights)
    assert f.wmc(weights, force=True) == 6
    with pytest.raises(kc.PropertyError, match="f.nnf: .*not decomposable"):
        kc.load(path, language="d-DNNF")


def test_a_circuit_that_is_not_deterministic(write):
    f = kc.load(write("f.nnf", "nnf 3 2 2\nL -1\nL 2\nO 0 2 0 1\n"))
    with pytest.raises(kc.IntractableQueryError):
        f.count()
    assert kc.check(f).deterministic.witness.nodes == (2, 0, 1)
    assert (f.count(force=True), f.is_satisfiable(), f.is_valid(force=True)) == (3, True, False)


def test_a_structured_nnf_with_its_vtree_and_without(write):
    path = write("f.nnf", "nnf 8 8 3\nL 1\nL -1\nL 2\nL 3\nA 2 2 3\nA 2 0 4\nA 2 1 3\nO 1 2 5 6\n")
    weights = kc.Weights(default=kc.Probability(Fraction(1, 2), Fraction(1, 8)))
    for f in (kc.load(path, vtree=write("f.vtree", VTREE)), kc.load(path)):
        report = kc.check(f)
        assert report.structured and report.deterministic and not report.smooth
        assert f.count() == 3
        assert f.variance(weights) == f.variance(weights, method="enumeration") > 0


def test_a_node_count_that_is_too_low_is_reported(write):
    with pytest.warns(kc.KCMapWarning, match="line 1: the header declares 2 nodes, but 3 are present"):
        assert kc.load(write("f.nnf", "nnf 2 2 2\nL 1\nL -2\nA 2 0 1\n")).count() == 1


def test_a_chain_100_000_deep(write):
    text = "nnf 100001 100000 2\nL 1\n" + "".join(f"A 1 {i}\n" for i in range(100_000))
    assert kc.load(write("f.nnf", text)).count() == 2


def test_a_witness_names_arcs_by_their_targets(write):
    f = kc.load(write("f.nnf", "o 1 0\no 2 0\nt 3 0\n2 3 1 0\n2 3 -1 2 0\n1 2 3 0\n1 3 4 0\n"))
    assert kc.check(f).deterministic.witness.nodes == (1, 2, 3)


def test_d4_takes_node_1_for_the_root_wherever_its_arcs_are(write):
    path = write("f.nnf", "o 1 0\no 2 0\nt 3 0\no 9 0\n1 2 1 0\n1 3 -1 4 0\n2 3 2 0\n9 3 7 0\n2 3 -2 3 0\n")
    assert kc.load(path).variables == (1, 2, 3, 4, 5, 6, 7)
    assert kc.load(path, variables=4).count() == 10
    with pytest.raises(kc.FormatError, match="also has 4"):
        kc.load(path, variables=3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("hello\n", "line 1: 'hello' starts none"),
        (VTREE, "line 1: this is a vtree"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "binary data"),
        (gzip.compress(UNSMOOTH.encode(), mtime=0)[:-9], "damaged or cut short"),
        ("nnf 1 0\nL 1\n", "line 1: expected the header"),
        (UNSMOOTH[:-10], "line 7: the file is cut short"),
        (UNSMOOTH[:-3], "line 8: expected 'O .*cut short"),
        ("nnf 13 0 2\n" + "L 1\n" * 11 + "L 2\nA 2 0 1", "line 14: the file seems cut short"),
        ("nnf 2 1 1\nL 1\nA 1 1\n", "line 3: node 1 is not defined above"),
        ("nnf 2 1 1\nL 1\nA 1 -1\n", "line 3: node -1 is not defined above"),
        ("c why\nnnf 1 0 1\nL 2\n", "line 3: literal 2 is not one of the 1 variables"),
        ("nnf 1 0 1\nL 1.5\n", "line 2: '1.5' is not a whole number"),
        ("nnf 1 0 1\nL 99999999999999999999\n", "line 2: '9+' is too large"),
        ("nnf 1 0 1\nX 1\n", "line 2: unknown kind of line 'X'"),
        ("o 1 0\nt 2 0\n1 2 -1 0\n1 5 1 0\n", "line 4: node 5 is not defined"),
        ("o 1 0\no 2 0\n1 2 0\n2 1 0\n", "line 4: the arc to node 1 closes a cycle"),
        ("o 1 0\no 2 0\nt 3 0\n2 3 1 0\n", "line 1: node 1 has no arcs: the file is cut short"),
        ("o 1 0\nt 2 0\n1 2 -1", "line 3: expected .*cut short"),
        ("o 1 0\nt 1 0\n", "line 2: node 1 is defined twice"),
        ("t 2 0\n", "no node 1"),
        (SDD.replace("5 6 7 8", "5 6 7 9"), "line 9: node 9 is not defined"),
        (SDD.replace("L 6 4 3", "L 6 4 7"), "line 6: variable 7 is not in the vtree"),
        (SDD[:-16], "line 9: the file is cut short"),
    ],
)
def test_bad_circuit_files(write, text, message):
    write("bad.vtree", VTREE)
    with pytest.raises(kc.FormatError, match=f"bad.txt.*{message}"):
        kc.load(write("bad.txt", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vtree 5\nL 0 2\nL 2 1\nL 4 2\nI 3 2 4\nI 1 0 3\n", "line 4: variable 2 is on two leaves"),
        (VTREE.replace("I 1 0 3", "I 1 2 3"), "line 6: node 2 has two parents"),
        (VTREE.replace("I 1 0 3", "L 1 4"), "line 2: node 0 is not under the root"),
        (VTREE[:-8], "cut short"),
    ],
)
def test_bad_vtrees(write, text, message):
    write("f.vtree", text)
    with pytest.raises(kc.FormatError, match=f"f.vtree.*{message}"):
        kc.load(write("f.sdd", SDD))
