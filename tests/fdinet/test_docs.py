import re

from docs.reference import PAGE, render
from fdinet import load_scenario
from fdinet.files.yaml.api import read_yaml
from fdinet.scenario import schema
from fdinet.scenario.validation import Section

TEXT = PAGE.read_text(encoding="utf-8")


def test_the_scenario_reference_is_up_to_date():
    assert render(TEXT) == TEXT, "Run: python docs/reference.py"


def test_the_scenario_reference_covers_every_section():
    classes = [cls for cls in vars(schema).values() if isinstance(cls, type)]
    sections = {cls.__name__ for cls in classes if issubclass(cls, Section)}
    assert sections - set(re.findall(r"generated: (\w+)", TEXT)) == {"Section", "SensorModel"}


def test_the_examples_in_the_scenario_reference_load(tmp_path):
    whole, *fragments = re.findall(r"```yaml\n(.*?)```", TEXT, re.DOTALL)
    path = tmp_path / "tank.yaml"
    path.write_text(whole)
    case = load_scenario(path)
    assert case.warnings == []
    for fragment in fragments:
        path.write_text(fragment)
        assert case.replace(**read_yaml(path)).warnings == []
