"""pandas's side of the check of Stata files. See .ci/run-stata.

peer.py write DIR     writes one table in each format and byte order
peer.py read IN OUT   saves the Stata file IN as the CSV file OUT
"""
import datetime
import sys

import pandas


def table(version: int, order: str) -> pandas.DataFrame:
    """The table that dta_test.go expects, as peer.R also writes it."""
    def dates(*texts: str) -> pandas.Series:
        return pandas.to_datetime(pandas.Series([*texts, None]))

    frame = pandas.DataFrame({
        "price": [1234.5678901234567, -0.25, None],
        "single": pandas.Series([9.99, 16777218, None], dtype="float32"),
        "small": pandas.Series([100, -127, 0], dtype="int8"),
        "middle": pandas.Series([32740, -32767, 0], dtype="int16"),
        "large": pandas.Series([2147483620, -2147483647, 0], dtype="int32"),
        "name": ["Café", "b", ""],
        "shop": pandas.Categorical(["Zeta", "Acme", "Zeta"], ["Zeta", "Acme"]),
        "day": dates("2024-03-05", "1959-12-31"),
        "seen": dates("2024-03-05 14:30:15.250", "1959-12-31 23:59:59.000"),
        "week": dates("2024-03-04", "1959-12-24"),
        "month": dates("2024-03-01", "1959-12-01"),
        "quarter": dates("2024-04-01", "1959-10-01"),
    })
    # pandas 1.5 cannot read back its own big-endian long strings.
    if version >= 117 and order == "little":
        frame["remark"] = ["long " * 600 + "end", "", "long " * 600 + "end"]
    return frame


def write(folder: str) -> None:
    units = {
        "day": "td", "seen": "tc", "week": "tw",
        "month": "tm", "quarter": "tq",
    }
    for version in (114, 117, 118, 119):
        for order in ("little", "big"):
            table(version, order).to_stata(
                f"{folder}/pandas-{version}-{order}.dta",
                version=version, byteorder=order, convert_dates=dict(units),
                write_index=False, data_label="Made up",
                time_stamp=datetime.datetime(2024, 1, 1))


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write(sys.argv[2])
    else:
        pandas.read_stata(sys.argv[2]).to_csv(
            sys.argv[3], index=False, float_format="%.17g")
