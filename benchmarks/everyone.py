"""Every person in China, 2020-2035, beside the 1% run. It takes half an hour, and 20 GiB."""

from benchmarks.common import data_file, describe, speed, timed_run


def main() -> None:
    records = [timed_run(data_file("china/forecast-2020.toml"), "--sample", sample) for sample in (0.01, 1)]
    for label, record in zip(("China at 1%", "everyone"), records, strict=True):
        describe(label, record)
    print(f"A person-year costs {speed(records[0]) / speed(records[1]):.2f} times what it does at 1%.")
