#!/usr/bin/env python3
"""Time the NumPy search simulator for `make bench`, and print its time and search patterns as JSON.

    search_timing.py FOLDER/search.py MARKET

The program is imported and used unchanged. MARKET is a JSON file with pricelab's Preferences and Market.
"""

import contextlib
import io
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from timing import load


def model_of(peer: Any, preferences: dict[str, Any], market: dict[str, Any]) -> Any:
    shares = np.array(market["InitialShares"])
    return peer.Model(
        quality=np.array(preferences["Quality"]), search_cost=np.array(preferences["Kappa"]),
        taste=np.array(preferences["Taste"]), inertia=preferences["Inertia"],
        alpha=(preferences["Alpha"], preferences["AlphaIncome"]), taste_var=preferences["TasteVariance"],
        taste_price=preferences["TastePrice"], prices=np.array(market["Prices"]),
        price_sd=(market["StoreSD"], market["TimeSD"]), initial=shares / shares.sum(),
        high_income=market["HighIncome"])


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    peer = load(Path(sys.argv[1]))
    request = json.loads(Path(sys.argv[2]).read_text())
    model = model_of(peer, request["Preferences"], request["Market"])
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        peer.speed(model)
    panel = peer.Panel(model)
    patterns = peer.statistics(model, panel, panel.taste)
    print(json.dumps({"seconds": 1 / float(printed.getvalue().split()[0]), "values": {"patterns": patterns}}))


if __name__ == "__main__":
    main()
