"""Read a state-space plant's matrices into its scenario, from files or a python-control system."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, listing
from ...readers.matrices import dense, is_numeric, read_variables
from ...readers.remarks import Remarks
from ...schema.matrices import MATRIX_FILE, Rows, rows_of, vector_of
from ...schema.participants import NodeSection
from ...schema.plant import PlantSection
from ...schema.scenario import Sections


def _spelling(name: str) -> str:
    """`sys.B_w` and `Bw` are the same."""
    return name.rpartition(".")[2].replace("_", "").lower()


class _Variables:
    """Those of a file or of a system, and which of them have been used."""

    def __init__(self, path: Path, variables: dict[str, Any]) -> None:
        self.path, self.variables, self.unused = path, variables, dict.fromkeys(variables)

    def find(self, *names: str) -> str | None:
        """The first of some names that is there. Letter case counts only to tell two apart."""
        for name in names:
            alike = [each for each in self.variables if _spelling(each) == _spelling(name)]
            if name in alike or len(alike) == 1:
                return name if name in alike else alike[0]
            if alike:
                raise InputError(f"{self.path}: {name} could be {listing(alike)}; keep one")
        return None

    def take(self, name: str) -> Any:
        """A matrix as lists. A vector stays flat, since it may be meant as a row or a column."""
        self.unused.pop(name, None)
        matrix = dense(self.path, name, self.variables[name])
        return (matrix.ravel() if self.variables[name].ndim < 2 else matrix).tolist()


def _from_python(system: Any) -> _Variables:
    if not all(hasattr(system, name) for name in "ABC"):
        raise InputError(
            "plant.system: give a .mat or .npz file, or a state-space system; control.ss(...) "
            "makes one from a transfer function"
        )
    variables = {name: np.asarray(getattr(system, name, 0.0)) for name in "ABCD"}
    period = np.array(float(getattr(system, "dt", 0) or 0))
    return _Variables(Path("plant.system"), variables | {"dt": period})


class _Reader:
    def __init__(self, system: Any) -> None:
        self.files: dict[str, _Variables] = {}
        self._system = _Variables(Path(), {})
        if system is not None:
            self._system = self._file(system) if isinstance(system, str) else _from_python(system)
        for names, fix in (
            (("D",), "the sensors cannot read u directly; make it zero"),
            (("dt", "Ts"), "dconet needs a continuous-time system, and samples it at run.period"),
        ):
            if (name := self._system.find(*names)) and np.any(self._system.take(name)):
                raise InputError(f"{self._system.path}: {name} is not zero, but {fix}")

    def _file(self, path: str) -> _Variables:
        if path not in self.files:
            self.files[path] = _Variables(Path(path), read_variables(Path(path)))
        return self.files[path]

    def _named(self, key: str, text: str, names: tuple[str, ...]) -> Any:
        path, wanted = match.groups() if (match := MATRIX_FILE.fullmatch(text)) else (text, None)
        file = self._file(path)
        matrices = [name for name, value in file.variables.items() if is_numeric(value)]
        only = matrices[0] if len(file.variables) == len(matrices) == 1 and not wanted else None
        if name := file.find(*([wanted] if wanted else names)) or only:
            return file.take(name)
        raise InputError(
            f"{key}: {path} has no matrix {wanted or names[0]}, only "
            f"{listing(matrices) or 'other data'}; "
            f'name one as "{Path(path).name}:NAME"'
        )

    def read(self, key: str, written: Any, shape: Callable[[Any], Any], *names: str) -> Any:
        """What is written, or the variable that it names, or else the system's, or None."""
        if isinstance(written, str):
            value = self._named(key, written, names)
        elif written is None and (name := self._system.find(*names)):
            value = self._system.take(name)
        else:
            return written
        try:
            return shape(value)
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None


def _plant(key: str, plant: PlantSection, reader: _Reader) -> PlantSection:
    columns = partial(rows_of, column=True)
    x = reader.read(f"{key}.initial.x", plant.initial.x, vector_of, "x0", "x")
    update = {
        "A": reader.read(f"{key}.A", plant.A, rows_of, "A"),
        "B": reader.read(f"{key}.B", plant.B, columns, "B", "B_u"),
        "B_w": reader.read(f"{key}.B_w", plant.B_w, columns, "B_w"),
        "initial": plant.initial.model_copy(update={"x": x}),
        "system": None,
        "actual": plant.actual and _plant(f"{key}.actual", plant.actual, reader),
    }
    return plant.model_copy(update=update)


def _outputs(reader: _Reader) -> Rows:
    """The system's C, which may have more rows than one node can."""

    def rows(value: list[Any]) -> Rows:
        nested = value and isinstance(value[0], list)
        return tuple(map(vector_of, value)) if nested else rows_of(value)

    return reader.read("plant.system", None, rows, "C") or ()


def _sensing(node: NodeSection, reader: _Reader) -> NodeSection:
    key = f"nodes.{node.id}"
    if not node.outputs:
        names = f"C_{node.id}", *(["C"] if isinstance(node.C, str) else [])
        return node.model_copy(update={"C": reader.read(f"{key}.C", node.C, rows_of, *names)})
    if max(node.outputs) > len(rows := _outputs(reader)):
        raise InputError(
            f"{key}.outputs: these are rows of the C of plant.system, counted from 1, and it has "
            f"{len(rows)}; correct them, or give the node its own C"
        )
    return node.model_copy(update={"C": tuple(rows[i - 1] for i in node.outputs), "outputs": ()})


def _shared_out(rows: Rows, nodes: tuple[NodeSection, ...]) -> tuple[NodeSection, ...]:
    """Equal shares of the rows, in order. With too few rows, neighbours in that order share one."""
    starts = [place * len(rows) // len(nodes) for place in range(len(nodes) + 1)]
    return tuple(
        node.model_copy(update={"C": rows[start : max(end, start + 1)]})
        for node, start, end in zip(nodes, starts, starts[1:], strict=False)
    )


def with_matrices(
    scenario: Sections, written: tuple[NodeSection, ...], remarks: Remarks
) -> dict[str, Any]:
    """The sections that change. A graph's nodes may have replaced the `written` ones."""
    reader = _Reader(scenario.plant.system)
    plant, design, nodes = _plant("plant", scenario.plant, reader), scenario.design, scenario.nodes
    replaced = {node.id for node in nodes} != {node.id for node in written}
    rows: Rows = ()
    if replaced:
        rows = tuple(row for node in written for row in _sensing(node, reader).C or ())
        nodes = tuple(node.model_copy(update={"sensors": ()}) for node in nodes)
    if not rows:
        nodes = tuple(_sensing(node, reader) for node in nodes)
    if nodes and all(node.C is None for node in nodes) and (rows := rows or _outputs(reader)):
        remarks.note(f"The {len(rows)} rows of C are shared out among the nodes, in order.")
        nodes = _shared_out(rows, nodes)
    for file in reader.files.values():
        own = Remarks(file.path.name)
        own.ignore("variable", file.unused)
        remarks.add(own)
    remarks.note(
        "A state-space plant has no nonlinear term, so kappa_reached and left_certified_region "
        "are null."
    )
    if "kappa" not in design.model_fields_set:  # there is no nonlinear term to bound
        design = design.model_copy(update={"kappa": 0.0})
    return {"plant": plant, "nodes": nodes, "design": design}
