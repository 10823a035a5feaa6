"""The lines with which the manual and the scripts chain two jobs."""

import re

import pytest
from launch import TESTS, run

PAGES = [TESTS.parent / "docs/clusters.md", *TESTS.parent.glob("jobs/*.sbatch")]


@pytest.mark.parametrize("printed", ["42", "42;north"])
def test_a_dependency_gets_only_the_id_of_a_job(printed):
    chains = [
        chain.replace("#", "")
        for page in PAGES
        for chain in re.findall(r"job=\$\(sbatch .*\n.*", page.read_text("utf-8"))
    ]
    assert len(chains) >= 5
    stand_in = f"""sbatch() {{ [[ $1 == --parsable ]] && echo '{printed}' || echo "$1"; }}"""
    output = run(["bash", "-c", "\n".join([stand_in, *chains])]).stdout
    assert output.split() == ["--dependency=afterok:42"] * len(chains)
