import json

from bench import ablation


def test_each_switch_has_its_effect(tmp_path):
    ablation.main(["--out", str(tmp_path), "--size", "2", "--families", "regular, degree 256"])
    report = json.loads((tmp_path / "results.json").read_text())
    methods = {row["variant"]: row for row in report["methods"]}
    assert methods["kahn"]["ran"] == "kahn"
    assert methods["greedy"]["excess"] == 0 < methods["greedy, no polish"]["excess"]
    batched, single, none = report["rounds"]
    assert batched["resamples"] > 0 == none["resamples"]
    assert single["largest_batch"] == 1
