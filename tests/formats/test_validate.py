from tests.formats.writing import PUMPS, TREE, call, define, events, open_psa, write


def test_all_of_a_models_problems_come_at_once(run_json):
    model = open_psa(
        define("gate", "Top", call("or", "Pumps", "Valvee")),
        define("gate", "Pumps", call("annd", "Pump", "Valve")),
        events(Pump=1.2, Valve=0.1),
    )
    errors = run_json("validate", write("model.xml", model), status=2)["errors"]
    assert [(error["line"], error["fix"]) for error in errors] == [
        (2, "Did you mean 'Valve'?"),
        (3, "Did you mean 'and'?"),
        (4, "It must be at least 0 and at most 1."),
    ]


def test_all_of_a_tables_problems_come_at_once(run_json):
    table = "component,policy,scale,shape,pm_cost\na,ppm,-1,x,-2\nbb,ppm,1,2,3\nc,ppm,1 moon,2,3\n"
    result = run_json(
        "validate",
        write("model.xml", TREE),
        "--components",
        write("parts.csv", table),
        "--schedule",
        write("schedule.csv", "component,comi\na,0\n"),
        status=2,
    )
    assert [error["cell"] for error in result["errors"]] == ["C2", "D2", "E2", "A3", "C4", "B2"]


def test_open_inputs_and_unused_events_are_warnings(run):
    result = run(
        "validate",
        write("model.xml", PUMPS.replace('<connection from="Tank.outlet" to="Pump.supply"/>', "")),
    )
    assert result.exit_code == 0
    assert "line 7: the input 'Pump.supply' is unconnected" in result.stderr
    assert "line 13: the basic event 'Tank.empty' is unused" in result.stderr


def test_a_schedule_is_checked_against_the_model(run):
    result = run(
        "validate",
        write("model.xml", PUMPS),
        "--schedule",
        write("s.csv", "component,comi\nPumb,3\n"),
    )
    assert result.exit_code == 2
    assert "Did you mean 'Pump'?" in result.stderr


def test_a_sound_model(run):
    result = run("validate", write("model.xml", PUMPS))
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.startswith("Valid, with 0 warnings.\nPumps: 1 hazard, 3 basic events")


def test_a_study(models, run):
    study = min(models.glob("*.toml"))
    assert run("validate", study).exit_code == 0
    result = run("validate", write("study.toml", b"colour = 1\n" + study.read_bytes()))
    assert result.exit_code == 2
    assert "study.toml, line 1" in result.stderr
