"""What a case refuses, and how it says so."""

import pytest

import maintopt
from support.two_component import calendar, substation

CALENDAR = {"schedule": "calendar", "step": 1}
PUBLISHED = {"accounting": "published"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hard.rate": 0.1}, "hard.*exactly one of mean_life and rate"),
        ({"hard": {}}, "hard.*exactly one of mean_life and rate"),
        ({"hard": {"rate": 1e6}}, "hard.*same unit of time"),
        ({"soft.life.scale": 1e-6}, "soft.life.*same unit of time"),
        ({"soft.life": 10}, "soft.life.*continuous law"),
        ({"soft.shock": -0.1}, "soft.shock"),
        ({"soft.shok": 0.1}, "soft.shok.*shock"),
        ({"soft.initial_age": 1e4}, "soft.initial_age.*no part lives"),
        ({"schedule": "calendar"}, "step.*missing"),
        (CALENDAR | {"step": 5}, "step.*must divide the horizon.*4 would"),
        (CALENDAR | {"step": 30}, "step.*must divide the horizon.*12 would"),
        (CALENDAR | {"step": 0.001}, "step.*at most 400"),
        (CALENDAR | PUBLISHED, "accounting.*periodic schedules only"),
        (PUBLISHED | {"soft.initial_age": 1}, "soft.initial_age.*new part"),
        (PUBLISHED | {"policy.times": [4, 12]}, "policy.times.*equal gaps"),
        ({"limits.no_inspection": [13]}, "limits.no_inspection.*past the horizon"),
        ({"policy.times": [4, 8]}, "policy.times.*end at the horizon"),
        ({"policy.times": [8, 4, 12]}, "policy.times.*must rise"),
        ({"policy.times": []}, "policy.times"),
    ],
)
def test_bad_input_is_refused_by_key(changes, words):
    with pytest.raises(maintopt.InputError, match=words):
        substation(changes)


def test_times_are_the_numbers_that_a_user_would_type():
    assert calendar({"horizon": 0.7, "step": 0.1}).calendar_times[2] == 0.3
    assert len(calendar({"step": 0.23077}).calendar_times) == 52


def test_a_simulation_past_its_limit_is_refused():
    with pytest.raises(maintopt.InputError, match=r"runs.*at most"):
        maintopt.simulate(substation({"hard": {"rate": 500}}), {"times": [12]}, runs=10**8)
