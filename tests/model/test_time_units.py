"""Durations in days must never be priced as hours."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import psplib_energy as pe


@pytest.fixture
def prices(tmp_path):
    """Hourly prices whose daily means are 100, 200, 300, ... €/MWh."""
    first = datetime(2024, 5, 13)
    rows = [
        f"{first + timedelta(hours=hour):%Y-%m-%dT%H:%M},"
        f"{100 * (1 + hour // 24) + (50 if hour % 2 else -50)}"
        for hour in range(24 * 4)
    ]
    path = tmp_path / "prices.csv"
    path.write_text("\n".join(["time,price (EUR/MWh)", *rows]))
    return path


@pytest.fixture
def task(tmp_path):
    def read(duration, column="kWh"):
        path = tmp_path / "pump.csv"
        path.write_text(f"Task,Duration,{column}\nPump,{duration},10\n")
        return pe.read(path)

    return read


def cost_at_once(project, **options):
    instance = pe.convert(project, levels=[1], deadline=3, **options)
    score = pe.score(instance, pe.Solution("pump", (1, 1, 1), (0, 0, 2)))
    return float(score.energy_cost), instance.cost_unit


@pytest.mark.parametrize("period", [None, "1d", "24h"])
def test_days_get_the_mean_price_of_a_day(task, prices, period):
    assert cost_at_once(task("2 days"), tariff=prices, period=period) == (1.5, "€")


def test_a_kilowatt_for_a_day_is_24_kilowatt_hours(task, prices, caplog):
    project = task("2 days", "kW")
    assert project.energy_unit.text(project.e_max) == "20 kW·day"
    assert "1 kW·day is 24 kWh" in caplog.text
    assert cost_at_once(project, tariff=prices) == (240 * 0.1 + 240 * 0.2, "€")


@pytest.mark.parametrize(
    ("duration", "tariff", "period"),
    [
        ("2 days", "day", None),
        ("2 days", None, "8h"),
        ("2 h", None, "1d"),
        ("2 shifts", None, None),
        ("2 shifts", "day", None),
    ],
)
def test_prices_for_another_period_are_refused(task, prices, duration, tariff, period):
    with pytest.raises(pe.InputError, match=r"the durations are in .*each price holds"):
        cost_at_once(task(duration), tariff=tariff or prices, period=period)


def test_a_shift_has_the_length_that_is_given(task, prices):
    assert cost_at_once(task("2 shifts"), tariff=prices, period="8h") == (1, "€")


def test_bare_durations_take_the_step_of_the_prices_with_a_note(task, prices, caplog):
    assert cost_at_once(task("2"), tariff=prices) == (1, "€")
    assert "no unit, so a period is 1 hour" in caplog.text


@pytest.mark.parametrize("suffix", ["json", "mm"])
def test_the_unit_outlives_a_file(task, prices, tmp_path, suffix):
    instance = pe.convert(task("2 edays"))
    pe.write(instance, tmp_path / f"pump.{suffix}")
    stored = pe.read(tmp_path / f"pump.{suffix}")
    assert stored.time_unit == stored.period_name == "day"
    assert stored.fingerprint == replace(stored, time_unit="").fingerprint
    priced = pe.convert(stored, tariff=prices, deadline=3)
    assert [priced.tariff.price(day) for day in range(3)] == [100, 200, 300]


def test_an_unknown_unit_is_refused(task):
    with pytest.raises(pe.InputError, match="Did you mean 'day'"):
        replace(task("2"), time_unit="days")
