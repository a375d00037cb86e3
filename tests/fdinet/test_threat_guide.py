import pytest

import fdinet
from fdinet.files.yaml.api import read_yaml
from tests.support import code_blocks


@pytest.mark.parametrize("snippet", code_blocks("threats.md", "yaml"), ids=lambda text: text[13:40])
def test_each_snippet_has_an_effect_and_draws_no_warning(snippet, tmp_path):
    (file := tmp_path / "snippet.yaml").write_text(snippet)
    result = fdinet.simulate("grid", steps=103, defense="none", **read_yaml(file))
    assert result.scenario.warnings == []
    effects = (result.attacked.any(), result.falsified.any(), result.summary["lost_messages"])
    assert any(effects) or len(result.links) == len(result.nodes)
