import pytest
import workload

RATIOS = [
    ("its QuantLib script", "the reference day", "target: 300"),
    ("QuantLib", "Lastro", "target: 300"),
    ("plain Polars", "Lastro", "target: 3"),
    ("PYield", "Lastro", ""),
    ("QuantLib on a curve", "papers, discounting", "the same work"),
    ("QuantLib on a curve", "papers", "target: 1,000"),
    ("QuantLib on a curve", "papers, from terms", ""),
    ("ten-year-old % of CDI", "new % of CDI", "target: 1"),
    ("blackFormula", "option premiums", "target: 30"),
    ("blackFormula", "price_options", "with five Greeks, from a checked frame"),
    ("ImpliedStdDev", "implied volatilities", "target: 10"),
    ("ImpliedStdDevLiRS", "implied volatilities", "target: 10"),
    ("ImpliedStdDev", "implied_volatilities", "from a checked frame"),
    ("QuantLib's trees", "American trees", "target: 3"),
    ("load, cp1252", "bare, cp1252", "target: at most 3"),
    ("load, utf8", "bare, utf8", "target: at most 3"),
    ("kernel, one thread", "kernel, all threads", ""),
]
_seconds = {}
_notes = []


@pytest.fixture(scope="session")
def work(tmp_path_factory):
    built = workload.build(tmp_path_factory.mktemp("sample"))
    _notes.append(f"{built.rows.height:,} rows drawn from {built.source}")
    return built


@pytest.fixture
def note():
    return _notes.append


@pytest.fixture
def seconds():
    """For a time that was taken otherwise."""
    return _seconds


@pytest.fixture
def measure(benchmark):
    """Time a function that handles `rows` rows, and keep its median for the ratios."""

    def run(name, function, rows, rounds):
        result = benchmark.pedantic(function, rounds=rounds, warmup_rounds=1)
        if benchmark.stats:
            _seconds[name] = benchmark.stats.stats.median / rows
        return result

    return run


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("side by side, by median")
    for line in _notes:
        terminalreporter.line(line)
    for name, seconds in _seconds.items():
        terminalreporter.line(f"{name:<22}{seconds * 1e9:>14,.1f} ns a row")
    for slow, fast, target in RATIOS:
        if slow in _seconds and fast in _seconds:
            ratio = _seconds[slow] / _seconds[fast]
            terminalreporter.line(f"{slow} / {fast}: {ratio:,.1f}x  {target}")
