import json
from pathlib import Path

import matplotlib
import pytest

import popwidgets as pw

matplotlib.use("Agg")
DATA = Path(__file__).parent / "data"


def pytest_generate_tests(metafunc):
    """A test marked reference("name") runs once for each line of data/name.jsonl."""
    mark = metafunc.definition.get_closest_marker("reference")
    if mark:
        lines = (DATA / f"{mark.args[0]}.jsonl").read_text(encoding="utf-8").splitlines()
        cases = [json.loads(line) for line in lines]
        metafunc.parametrize("case", cases, ids=[case["id"] for case in cases])


@pytest.fixture
def model(case):
    return getattr(pw.models, case["model"]).at(case["params"])
