import pytest

import systemplan


@pytest.mark.parametrize(
    ("failures", "fix"),
    [("", "Put a <failure/>"), ('<failure name="a"/><failure name="b"/>', "Fan.a OR Fan.b")],
)
def test_logic_that_names_a_component_is_told_what_to_name(tmp_path, failures, fix):
    model, fan = tmp_path / "fan.xml", f'<component name="Fan">{failures}</component>'
    model.write_text(f'<system>{fan}<hazard name="NoAir">Fan</hazard></system>')
    with pytest.raises(systemplan.InputError, match=fix):
        systemplan.load(model)
