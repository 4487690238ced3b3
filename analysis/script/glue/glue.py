"""pricelab runs this file to load a user's script and answer calls to its function.

wire.go describes the messages. It needs only the standard library, and uses NumPy and pandas if they are there.
"""
from __future__ import annotations

import array
import faulthandler
import importlib
import inspect
import math
import numbers
import os
import platform
import random
import struct
import sys
import traceback
import types
import warnings
from typing import Any, Callable, Dict, Mapping, Sequence, Tuple

REAL, INTEGER, FLAG, TEXT, FACTOR, LIST = range(1, 7)
MISSING = -2**31

Column = Tuple[int, Sequence[Any], Sequence[str]]  # kind, values, labels
Request = Dict[str, Dict[str, Column]]
Answer = Dict[str, Mapping[Any, Any]]


def optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


np = optional("numpy")
pd = optional("pandas")


class BadAnswer(Exception):
    """The script's function is missing, or returned something that is not a table."""


def read_request(path: str) -> Request:
    frames: Request = {}
    with open(path, "rb") as file:
        columns, _, size = struct.unpack("<3i", file.read(12))
        shapes = struct.iter_unpack("<3i", file.read(12 * columns))
        text = iter(file.read(size).decode("utf-8", "replace").split("\0"))
        for kind, length, labels in shapes:
            frame, name = next(text), next(text)
            values: Any = array.array("d" if kind in (REAL, LIST) else "i")
            values.fromfile(file, length)
            frames.setdefault(frame, {})[name] = (kind, values, [next(text) for _ in range(labels)])
    return frames


def as_list(column: Column) -> list[Any]:
    kind, values, labels = column
    if kind in (TEXT, FACTOR):
        return [None if code == MISSING else labels[code - 1] for code in values]
    if kind == FLAG:
        return [None if code == MISSING else code != 0 for code in values]
    if kind == INTEGER and MISSING in values:
        return [None if code == MISSING else code for code in values]
    return list(values)


def as_array(column: Column) -> Any:
    kind, values, labels = column
    if kind == REAL:
        return np.asarray(values)
    codes = np.asarray(values).astype(np.int64)
    missing = codes == MISSING
    if kind == FACTOR:
        return pd.Categorical.from_codes(np.where(missing, -1, codes - 1), labels)
    if kind == TEXT:
        return np.array([None, *labels], dtype=object)[np.where(missing, 0, codes)]
    if missing.any():
        return np.where(missing, np.nan, codes)
    return codes != 0 if kind == FLAG else codes


def as_table(frame: Mapping[str, Column]) -> Any:
    """Return a DataFrame, or without pandas a dict of lists."""
    if pd is None:
        return {name: as_list(column) for name, column in frame.items()}
    return pd.DataFrame({name: as_array(column) for name, column in frame.items()})


def as_values(frame: Mapping[str, Column]) -> dict[str, Any]:
    return {name: as_list(column) if column[0] == LIST else as_list(column)[0] for name, column in frame.items()}


def is_missing(value: Any) -> bool:
    if pd is not None and (value is pd.NA or value is pd.NaT):
        return True
    return value is None or isinstance(value, float) and math.isnan(value)


def column_of(name: str, values: Any) -> Column:
    """Return any sequence, or a single value, as a column whose values are an array."""
    if getattr(getattr(values, "dtype", None), "name", "") == "category":
        categories = pd.Categorical(values)
        codes = [MISSING if code < 0 else code + 1 for code in categories.codes.tolist()]
        return FACTOR, array.array("i", codes), [str(label) for label in categories.categories]
    if np is not None and hasattr(values, "__array__"):
        values = np.atleast_1d(np.asarray(values))
        if values.size != len(values):
            raise BadAnswer(f"{name!r} has the shape {values.shape}, where a column is needed")
        if values.dtype.kind == "f":
            return REAL, array.array("d", values.astype(np.float64).tobytes()), []
        values = (values.astype(str) if values.dtype.kind == "M" else values).ravel().tolist()
    single = isinstance(values, (str, Mapping)) or not hasattr(values, "__iter__")
    cells = [values] if single else list(values)
    if np is not None:
        cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    return column_of_cells(name, cells)


def column_of_cells(name: str, cells: list[Any]) -> Column:
    if set(map(type, cells)) <= {float}:
        return REAL, array.array("d", cells), []
    cells = [None if is_missing(cell) else cell for cell in cells]
    present = [cell for cell in cells if cell is not None]
    found = set(map(type, present))
    if found == {bool} or found == {int} and all(MISSING < cell < -MISSING for cell in present):
        codes = [MISSING if cell is None else cell for cell in cells]
        return FLAG if found == {bool} else INTEGER, array.array("i", codes), []
    if all(issubclass(kind, numbers.Real) for kind in found):
        return REAL, array.array("d", [math.nan if cell is None else cell for cell in cells]), []
    for kind in found:
        if not issubclass(kind, (str, numbers.Real)) and not hasattr(kind, "isoformat"):
            raise BadAnswer(f"{name!r} holds a {kind.__name__}, where numbers or text are needed")
    places: dict[str, int] = {}
    codes = [MISSING if cell is None else places.setdefault(str(cell), len(places) + 1) for cell in cells]
    return TEXT, array.array("i", codes), list(places)


def encode(frames: Answer) -> bytes:
    shapes: list[int] = []
    text: list[str] = []
    blocks: list[Any] = []
    for frame, columns in frames.items():
        for name, values in columns.items():
            kind, block, labels = column_of(name, values)
            shapes += [kind, len(block), len(labels)]
            text += [str(frame), str(name), *labels]
            blocks.append(block)
    strings = "".join(item.replace("\0", "") + "\0" for item in text).encode("utf-8", "replace")
    head = struct.pack(f"<{3 + len(shapes)}i", len(blocks), len(text), len(strings), *shapes)
    return b"".join([head, strings, *blocks])


def columns_of(table: Any, what: str) -> dict[Any, Any]:
    """Return the columns of a DataFrame, a Series, a dict or a list of rows that are dicts."""
    if isinstance(table, list) and all(isinstance(row, Mapping) for row in table):
        names = dict.fromkeys(name for row in table for name in row)
        return {name: [row.get(name) for row in table] for name in names}
    if not hasattr(table, "items"):
        raise BadAnswer(f"{what} is a {type(table).__name__}, where a DataFrame or a dict of columns is needed")
    columns = dict(table.items())
    if len(columns) < len(table.keys()):
        raise BadAnswer(f"{what} uses a name twice")
    return columns


class Script:
    """A user's script, loaded as a module."""

    def __init__(self, setup: Mapping[str, str]) -> None:
        self.name, self.path, self.define = setup["name"], setup["path"], setup["define"]
        self.module = types.ModuleType("pricelab_script")
        self.arguments: Mapping[str, inspect.Parameter] = {}
        self.generators: list[Any] = []

    def load(self, source: str) -> Answer:
        self.module.__file__ = self.path
        sys.modules[self.module.__name__] = self.module
        sys.path[0] = os.path.dirname(self.path)
        sys.argv = [self.path]
        if np is not None:
            seed_default_rng()
        self.seed(1)  # so that what the script draws as it loads is the same in every worker
        with open(source, "rb") as file:
            exec(compile(file.read(), self.path, "exec", dont_inherit=True), vars(self.module))
        if not callable(getattr(self.module, self.define, None)):
            example = "estimate(data, known)" if self.define == "estimate" else "simulate(n, params)"
            raise BadAnswer(f"it must define the function {example}")
        self.arguments = inspect.signature(getattr(self.module, self.define)).parameters
        kinds = (random.Random,) if np is None else (random.Random, np.random.Generator, np.random.RandomState)
        self.generators = [value for value in vars(self.module).values() if isinstance(value, kinds)]
        runtime = f"Python {platform.python_version()}" + ("" if pd is None else f" with pandas {pd.__version__}")
        return {".call": {"runtime": runtime}}

    def seed(self, seed: int) -> None:
        """Seed the global generators, and those that the script made as it loaded."""
        random.seed(seed)
        if np is not None:
            np.random.seed([seed, 0])  # with the seed alone, it would repeat the draws of a RandomState(seed)
        for i, generator in enumerate(self.generators, 2):
            if isinstance(generator, random.Random):
                generator.seed(f"{seed} {i}")
            elif isinstance(generator, np.random.RandomState):
                generator.seed([seed, i])
            else:
                generator.bit_generator.state = type(generator.bit_generator)([seed, i]).state

    def call(self, request: Request, first: Any, tables: Mapping[str, Mapping[str, Column]]) -> Any:
        """Call the function with first, the values, and the extras that it has arguments for."""
        seed = as_values(request[".call"])["seed"]
        kinds = [argument.kind for argument in self.arguments.values()]
        named = list(self.arguments)[2:]
        takes_all = inspect.Parameter.VAR_KEYWORD in kinds
        extras = {name: as_table(frame) for name, frame in tables.items() if takes_all or name in named}
        if takes_all or "seed" in named:
            extras["seed"] = seed
        values = [as_values(request.get(".values", {}))]
        if kinds == [inspect.Parameter.POSITIONAL_OR_KEYWORD]:
            values = []
        self.seed(seed)
        return getattr(self.module, self.define)(first, *values, **extras)

    def estimate(self, request: Request) -> Answer:
        tables = {name: frame for name, frame in request.items() if not name.startswith(".")}
        data = as_table(tables.pop(next(iter(tables))))
        columns = columns_of(self.call(request, data, tables), "what estimate returned")
        # A table without a column of parameters may have them as its index.
        series = [column for column in columns.values() if pd is not None and isinstance(column, pd.Series)]
        if series and all(isinstance(label, str) for label in series[0].index):
            columns[".names"] = list(series[0].index)
        return {".answer": columns}

    def simulate(self, request: Request) -> Answer:
        answer = self.call(request, as_values(request[".call"])["n"], {})
        if isinstance(answer, tuple) and len(answer) == 2:
            answer = {"data": answer[0], "truth": answer[1]}
        if not isinstance(answer, Mapping) or "data" not in answer or "truth" not in answer:
            raise BadAnswer("simulate must return {'data': a table, 'truth': the true values by name}")
        return {".truth" if part == "truth" else part: columns_of(table, part) for part, table in answer.items()}

    def describe(self, error: BaseException) -> str:
        """Return an error's message, after the script's name and the innermost of its lines."""
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__)
                 if frame.f_code.co_filename == self.path]
        message = str(error) if isinstance(error, BadAnswer) else f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename == self.path:
            lines, message = [error.lineno or 1], f"{type(error).__name__}: {error.msg}"
        return f"{self.name}:{lines[-1]}: {message}" if lines else f"{self.name}: {message}"

    def attempt(self, work: Callable[[], Answer]) -> bytes:
        """Run work, and encode its answer or its error, with its warnings."""
        # Filters that the script sets as it loads must last, so only a call's warnings are caught.
        if not self.arguments:
            return self.answer(work, [])
        with warnings.catch_warnings(record=True) as caught:
            return self.answer(work, caught)

    def answer(self, work: Callable[[], Answer], caught: Sequence[warnings.WarningMessage]) -> bytes:
        def warned() -> dict[str, Any]:
            return {"warnings": [str(warning.message) for warning in caught[:100]]}

        try:
            frames = work()
            return encode({".call": warned(), **frames} if caught else frames)
        except BaseException as error:  # even sys.exit ends only this call
            if not isinstance(error, BadAnswer):
                traceback.print_exc()  # for the trace of a replay
            return encode({".call": {"error": self.describe(error), **warned()}})


def seed_default_rng() -> None:
    """Have numpy.random.default_rng() draw its seed from the global generator, and not from the system."""
    original = np.random.default_rng

    def default_rng(seed: Any = None) -> Any:
        return original(np.random.randint(2**31 - 1, size=4) if seed is None else seed)

    np.random.default_rng = default_rng


def main() -> None:
    scratch = sys.argv[1]
    request_path = os.path.join(scratch, "request")
    # The script may read, close or redirect the standard streams, so the glue keeps its own.
    requests, signals = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    streams: list[Any] = [sys.stdout, sys.stderr]
    for stream in streams:
        stream.reconfigure(encoding="utf-8", errors="replace", line_buffering=True)
    faulthandler.enable(all_threads=False)
    os.environ.setdefault("MPLBACKEND", "Agg")  # a plot opens no window

    os.read(requests, 1)
    setup = as_values(read_request(request_path)[".call"])
    script = Script(setup)
    serve = script.estimate if script.define == "estimate" else script.simulate
    message = script.attempt(lambda: script.load(os.path.join(scratch, "script")))
    while True:
        with open(os.path.join(scratch, "answer"), "r+b") as file:
            file.write(message)
        for stream in streams:
            if not stream.closed:
                stream.flush()
        os.write(signals, setup["signal"].encode())
        if not os.read(requests, 1):
            return
        message = script.attempt(lambda: serve(read_request(request_path)))


main()
