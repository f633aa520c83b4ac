"""Opening a model in any format, with the settings and table that override it."""

from __future__ import annotations

from dataclasses import replace

from systemplan.errors import InputError
from systemplan.formats.files import PathLike
from systemplan.formats.model_formats import finish_model, read_model
from systemplan.formats.xml_document import read_xml
from systemplan.maintenance.parameters import convert, positive
from systemplan.model.system import System


def load(
    *paths: PathLike,
    components: PathLike | None = None,
    risk_time: float | None = None,
    base_interval: float | None = None,
    policy: str | None = None,
) -> System:
    """Read a model: our XML, HiP-HOPS, or one or more Open-PSA files.

    `components` is a table of life, cost and policy. It, `risk_time` and `base_interval` override
    what the model says. `policy` puts every maintained component on one policy.
    """
    if not paths:
        raise InputError("no model is given", fix="Name at least one file.")
    documents = [read_xml(path) for path in paths]
    system = read_model(documents)
    if risk_time is not None:
        system = replace(system, risk_time=convert("risk_time", risk_time, positive))
    if base_interval is not None:
        system = replace(system, base_interval=convert("base_interval", base_interval, positive))
    if components is not None:
        from systemplan.formats.component_table import apply_components

        system = apply_components(system, components, policy)
    system = finish_model(system, documents)
    return system if policy is None else system.with_policy(policy)
