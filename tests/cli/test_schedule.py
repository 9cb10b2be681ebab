from collections import Counter
from pathlib import Path

from gpukahn.cli import schedule as command

BYTES = {"first": 10**12 + 1, "second": 7, "third": 3 * 10**11, "fourth": 5, "far": 10**12}
PAIRS = ["a,b", "b,c", "c,a", "b,a", "x,y"]
ROWS = "".join(f"{job},{pair},{BYTES[job]}\n" for job, pair in zip(BYTES, PAIRS, strict=True))
FILES = {"flows.csv": f"job,from,to,bytes\n{ROWS}self,a,a,4\n"}
COMMAND = "schedule flows.csv --columns from,to --count bytes"


def test_the_table_adds_up_to_the_counts(gpukahn, monkeypatch):
    monkeypatch.setattr(command, "_ROWS_AT_ONCE", 3)
    done = gpukahn(COMMAND, FILES)
    header, *rows = done.rows
    assert header == ["job", "from", "to", "bytes", "matching", "repeats"]
    served, busy, repeats_of = Counter(), Counter(), {}
    for job, u, v, count, matching, repeats in rows:
        served[job] += int(count) * int(repeats)
        busy.update([(matching, u), (matching, v)])
        assert repeats_of.setdefault(matching, int(repeats)) == int(repeats)
    assert served == BYTES and max(busy.values()) == 1
    assert sum(repeats_of.values()) == 1_300_000_000_013
    assert "1,300,000,000,013 (optimal)" in done.err


def test_json_beside_a_file(gpukahn):
    [record] = gpukahn(f"{COMMAND} --json -o plan.csv", FILES).records
    assert record["length"] == record["lower_bound"] == 1_300_000_000_013
    matchings = {line.split(",")[4] for line in Path("plan.csv").read_text().splitlines()[1:]}
    assert len(matchings) == record["num_matchings"]


def test_counts_of_zero_give_only_the_header(gpukahn):
    done = gpukahn("schedule idle.csv --count n", {"idle.csv": "u,v,n\n1,2,0\n"})
    assert (done.status, done.rows) == (0, [["u", "v", "n", "matching", "repeats"]])


def test_counts_that_would_overflow_are_refused(gpukahn):
    done = gpukahn("schedule big.csv --count n", {"big.csv": f"u,v,n\n1,2,{2**61}\n2,3,{2**61}\n"})
    assert done.status == 2 and "overflow" in done.err
