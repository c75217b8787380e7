import inspect
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pydantic
import pytest
from upath import UPath

import detour
from detour.core.arguments import checks_types
from detour.io.storage.locations import PathOrUrl

FUNCTIONS = [it for name in detour.__all__ if inspect.isfunction(it := getattr(detour, name))]


@checks_types
def take(
    out: PathOrUrl = "",
    count: int = 0,
    hours: float | None = None,
    names: str | Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    strict: bool = False,
):
    return "taken"


@pytest.mark.parametrize(
    "given",
    [
        {"out": Path("a"), "count": np.int64(1), "hours": 2, "strict": np.True_},
        {"out": UPath("memory://a"), "hours": np.float32(2), "names": {"a"}, "strict": 0},
        {"names": pd.Series(["a"]), "columns": {"a": "b"}},
        {"names": iter("ab")},
    ],
)
def test_whatever_works_as_the_type_is_taken(given):
    assert take(**given) == "taken"


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"out": None}, "out is None; give text or a path."),
        ({"count": "5"}, "count is '5'; give a whole number."),
        ({"count": 2.5}, "count is 2.5; give a whole number."),
        ({"strict": "no"}, "strict is 'no'; give True or False."),
        ({"names": [1]}, "names is of type list; give text or a list of those."),
        ({"names": pd.DataFrame({"a": []})}, "names is of type DataFrame"),
        ({"columns": {"a": 1}}, "give a dictionary or None."),
    ],
)
def test_a_wrong_type_is_named(given, said):
    with pytest.raises(detour.InputError) as raised:
        take(**given)
    assert said in str(raised.value)


@checks_types
def echo(jobs: int | None = None, rate: float = 0, at: tuple[float, float] | str = ""):
    return jobs, rate, at


def test_numbers_of_another_type_arrive_as_the_annotated_one():
    at = pd.Series({"lat": Decimal("51.5"), "lon": 13.5})
    assert repr(echo(2.0, rate=Decimal("0.1"), at=at)) == "(2, 0.1, (51.5, 13.5))"


@pytest.mark.parametrize(
    "make", [iter, pd.Series, np.array, lambda names: dict.fromkeys(names).keys()]
)
def test_anything_with_items_arrives_as_a_list(make):
    @checks_types
    def listed(names: str | Sequence[str]):
        return names

    assert listed(make(["a", "b"])) == ["a", "b"]


def test_a_whole_float_will_do_where_a_list_would_too():
    @checks_types
    def sizes(workers: int | Sequence[int]):
        return workers

    assert repr(sizes(2.0)) == "2"


def test_the_items_of_a_generator_are_checked():
    with pytest.raises(detour.InputError, match="names is of type generator; give text or a list"):
        take(names=(number for number in [1]))


@pytest.mark.parametrize("at", [(51,), (51, 13, 0), ("51", "13")])
def test_a_position_is_two_numbers(at):
    with pytest.raises(detour.InputError, match="give two numbers or text"):
        echo(at=at)


def test_a_misspelt_argument_is_named():
    with pytest.raises(TypeError, match=r"load_plans\(\) got an unexpected keyword .*'pth'"):
        detour.load_plans(pth="plans")


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_public_function_checks_types(function):
    parameters = inspect.signature(function).parameters
    with pytest.raises(detour.InputError, match=f"{function.__name__}: .* is of type object"):
        function(**dict.fromkeys(parameters, object()))


def test_a_wrong_configuration_in_code_is_an_input_error_and_still_pydantics():
    sections = {"attractions": {"source": "wikivoyage"}, "photos": {"source": "commons"}}
    with pytest.raises(detour.InputError, match="did you mean threshold_m") as raised:
        detour.Config(city="Lisbon", spots={"treshold_m": 300}, **sections)
    assert isinstance(raised.value, pydantic.ValidationError)
    with pytest.raises(detour.InputError, match="must be an IANA name"):
        detour.Config(city="Lisbon", timezone="Mars", **sections)
