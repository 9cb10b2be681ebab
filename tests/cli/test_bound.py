import pytest

FILES = {
    "ring.csv": "u,v,n\na,b,3\nb,c,3\nc,d,3\nd,e,3\ne,a,3\na,a,9\n",
    "star.csv": "u,v,n\nhub,a,1\nhub,b,2\n",
}


def test_each_graph_gets_its_exact_index_and_witness(gpukahn):
    ring, star = gpukahn("bound ring.csv star.csv --count n --json", FILES).records
    assert (ring["fractional_index"], ring["lower_bound"], ring["max_degree"]) == ("15/2", 8, 6)
    assert sorted(ring["witness"]) == list("abcde")
    assert (star["fractional_index"], star["witness"]) == ("3", ["hub"])


def test_the_summary(gpukahn):
    done = gpukahn("bound ring.csv --count n", FILES)
    assert "index 15/2, so at least 8 colors" in done.out and "odd set of 5" in done.out
    assert "self-loop" in done.err


@pytest.mark.parametrize("bad", ["missing.csv", "ring.csv --loops error"])
def test_a_bad_file_does_not_lose_the_others(gpukahn, bad):
    done = gpukahn(f"bound {bad} star.csv --count n", FILES)
    assert done.status == 2 and "the vertex 'hub'" in done.out
