#!/usr/bin/env python3
"""Time a NumPy program for `make bench`, and print its time and answers as JSON.

    timing.py FOLDER/clearinghouse.py ESTIMATOR SAMPLES   fit each sample of Table B1's design

The program is imported and used unchanged. SAMPLES is a JSON file: a list of samples, each a list of
markets with their Firms and Prices. Importing and reading are not timed.
"""

import importlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

Timed = tuple[float, dict[str, list[float]]]


def load(path: Path) -> Any:
    sys.path.insert(0, str(path.parent))
    return importlib.import_module(path.stem)


def fit_samples(peer: Any, estimator: str, path: Path) -> Timed:
    samples = [peer.Sample(np.array([m["Firms"] for m in markets]), np.array([len(m["Prices"]) for m in markets]),
                           np.concatenate([m["Prices"] for m in markets])) for markets in json.loads(path.read_text())]
    truth, firms = peer.identified(), np.arange(2, 16)
    began = time.process_time()
    fits = [peer.fit(estimator, sample, firms, truth.click) for sample in samples]
    seconds = (time.process_time() - began) / len(samples)

    def at_true_firms(sample: Any) -> float:
        by_firms = peer.log_density(truth, sample, firms, 1e-9, False)
        return float(by_firms[sample.firms - firms[0], np.arange(len(sample.firms))].sum())

    values = dict(zip(peer.Params._fields, np.transpose(fits).tolist()))
    return seconds, values | {"log_likelihood": [at_true_firms(sample) for sample in samples]}


def main() -> None:
    np.seterr(divide="ignore")
    match sys.argv[1:]:
        case [program, estimator, samples]:
            seconds, values = fit_samples(load(Path(program)), estimator, Path(samples))
        case _:
            sys.exit(__doc__)
    print(json.dumps({"seconds": seconds, "values": values}))


if __name__ == "__main__":
    main()
