#!/usr/bin/env python3
"""Time a NumPy fit of the list model for `make bench`, and print its time and estimates as JSON.

    search_list_timing.py FOLDER/search_list.py SAMPLES

The program is imported and used unchanged. SAMPLES is a JSON file: a list of samples, each a list of
lists of one length. Importing and reading are not timed.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from timing import load


def arrays(lists: list[dict[str, Any]]) -> tuple[Any, ...]:
    """The arguments of the peer's fit. Price is the first column of X."""
    length = len(lists[0]["Prices"])
    columns = np.array([each["Prices"] + each["Values"] for each in lists]).reshape(len(lists), -1, length)
    order = np.array([each["Visits"] + [0] * (length - len(each["Visits"])) for each in lists])
    return (np.ascontiguousarray(columns.transpose(0, 2, 1)), np.array([each["Positions"] for each in lists], float),
            order, np.array([len(each["Visits"]) for each in lists]), np.array([each["Purchase"] for each in lists]))


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    np.seterr(all="ignore")
    peer = load(Path(sys.argv[1]))
    samples = [arrays(lists) for lists in json.loads(Path(sys.argv[2]).read_text())]
    began = time.process_time()
    fits = [peer.fit(*sample)[0] for sample in samples]
    seconds = (time.process_time() - began) / len(samples)
    print(json.dumps({"seconds": seconds, "values": {"estimates": np.concatenate(fits).tolist()}}))


if __name__ == "__main__":
    main()
