"""A city's configuration, and reading it from TOML."""

import difflib
import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, StringConstraints, ValidationError, field_validator

from detour.core import limits
from detour.core.arguments import checks_types
from detour.core.errors import InputError
from detour.core.settings import Settings
from detour.core.times import zone_key
from detour.core.urls import hide_secrets
from detour.dataset.attractions.settings import AttractionSettings
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.routing.settings import RoutingSettings
from detour.dataset.settings import InstanceDefaults, RefreshSettings
from detour.dataset.spots.settings import SpotSettings
from detour.io.http.settings import HttpSettings

S = TypeVar("S", bound=Settings)

# tomllib's time and memory grow with the square of the number of parts in a dotted key.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\."""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}){{{limits.CONFIG_DEPTH.most}}}", re.M)


class _ConfigError(InputError, ValidationError):
    """It is pydantic's error too, which callers of `Config` may already be catching."""

    def __str__(self) -> str:
        return f"Config: {hide_secrets(_explain(self))}"


class _RaisesInputError(type(Settings)):  # type: ignore[misc]
    def __call__(cls, /, **keys: Any) -> Any:
        try:
            return super().__call__(**keys)
        except ValidationError as error:
            raise _ConfigError.from_exception_data(error.title, error.errors()) from None  # type: ignore[arg-type]


class Config(Settings, metaclass=_RaisesInputError):
    """Everything that decides a city's dataset. It is immutable, and refuses unknown keys.

    `load_config` reads one from TOML. When one is made in code, a section may be a dictionary of
    its keys, and paths are relative to the current folder.

    Attributes:
        city: The city's name, as in "Lisbon" or "Vancouver, Canada". It names the folder too.
        contact: Your e-mail address, without which no public service is called.
        timezone: The IANA zone of users' times. By default it is found from the city's position.
        attractions: Where the attractions are listed, and which of them are kept.
        photos: Where the photos come from, and how they are matched to attractions.
        spots: How each attraction's photos are clustered into spots.
        routing: The provider of travel times, the mode of travel and the cost per km.
        instances: Which spots instances offer, unless their own options say otherwise.
        http: Timeouts, retries and the cache of replies.
        refresh: When to fetch everything again, and how far a count may fall between versions.

    Raises:
        InputError: A key is missing, unknown or out of range.

    Examples:
        >>> config = detour.Config(
        ...     city="Lisbon", attractions={"source": "wikivoyage"}, photos={"source": "commons"}
        ... )
        >>> config.routing.provider
        'estimate'
    """

    city: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
    contact: str | None = None
    timezone: str | None = None
    attractions: AttractionSettings
    photos: PhotoSettings
    spots: SpotSettings = SpotSettings()
    routing: RoutingSettings = RoutingSettings()
    instances: InstanceDefaults = InstanceDefaults()
    http: HttpSettings = HttpSettings()
    refresh: RefreshSettings = RefreshSettings()

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str | None) -> str | None:
        if name and not zone_key(name):
            raise ValueError('must be an IANA name, such as "Europe/Lisbon"')
        return name


ConfigOrPath = Config | str | os.PathLike[str]


@checks_types
def load_config(path: ConfigOrPath) -> Config:
    """Read a TOML configuration. Paths in it are relative to the file.

    Args:
        path: The file. A `Config` is returned as it is.

    Returns:
        The configuration, with defaults filled in and paths made absolute.

    Raises:
        InputError: The file is missing or not TOML, a key is wrong, or a path in it does not exist.

    Examples:
        >>> config = detour.load_config("taipei.toml")
        >>> config.city, config.photos.source
        ('Taipei', 'file')
    """
    return path if isinstance(path, Config) else load_part(path, Config)


def load_part(path: str | os.PathLike[str], model: type[S]) -> S:
    """Read the top-level keys that `model` has, and pass over a configuration's others."""
    file = Path(path).expanduser()
    others = Config.model_fields.keys() - model.model_fields.keys()
    content = {key: value for key, value in _read_toml(file).items() if key not in others}
    try:
        config = model.model_validate(content, context={"folder": file.parent})
    except ValidationError as error:
        raise InputError(f"{file}: {_explain(error)}") from None
    for key, named in _files_in(config):
        if not named.exists():
            raise InputError(
                f"{file}: {key} names {named}, which does not exist; "
                "correct the path (it is relative to this file)."
            )
    return config


def read_text(file: Path) -> str:
    """Return a configuration's text, however an editor saved it."""
    data = file.read_bytes()
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return re.sub(r"\r+\n?", "\n", data.decode(encoding))


def _read_toml(file: Path) -> dict[str, Any]:
    if not file.is_file():
        raise InputError(f"{file}: no such file; `detour init CITY` writes a configuration.")
    limits.CONFIG_MB.check_file(file)
    try:
        text = read_text(file)
        if _DEEP_KEY.search(text):
            raise limits.CONFIG_DEPTH.exceeded(file)
        content = tomllib.loads(text)
    except RecursionError:
        raise limits.CONFIG_DEPTH.exceeded(file) from None
    except UnicodeDecodeError:
        raise InputError(f"{file}: not UTF-8 text; save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        is_escape = "hex value" in str(error) or "'\\'" in str(error)
        advice = (
            "put paths with backslashes in 'single quotes'" if is_escape else "correct that line"
        )
        raise InputError(f"{file}: not valid TOML: {error}; {advice}.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{file}: holds a number of thousands of digits; correct it.") from None
    limits.CONFIG_DEPTH.check(limits.depth_of(content), file)
    return content


def _explain(error: ValidationError) -> str:
    # A misspelt key also shows as a missing one, and the spelling is the cause.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    parts = [str(part) for part in fault["loc"] if isinstance(part, str)]
    key = ".".join(parts)
    if fault["type"] == "extra_forbidden":
        return f"unknown key {key}; {_suggest(parts)}"
    if fault["type"] == "missing":
        is_section = any(_sections_at(parts))
        return f"{key} is missing; add {f'the section [{key}]' if is_section else 'it'}."
    if fault["type"] == "model_type":
        return f"{key} must be a section; write it as [{key}]."
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if reason.startswith("Input should"):
        return f"{key} {reason.removeprefix('Input ')}, not {fault['input']!r}."
    return f"{key}: {reason}." if key else f"{reason}."


def _suggest(parts: list[str]) -> str:
    *section, name = parts
    if re.search("key|secret|token|password", name.lower()):
        return "remove it: secrets come from the environment, such as FLICKR_API_KEY."
    known = [key for model in _sections_at(section) for key in model.model_fields]
    if close := difflib.get_close_matches(name.lower(), known, n=1):
        return f"did you mean {close[0]}?"
    for home in Config.model_fields:
        if any(name in model.model_fields for model in _sections_at([home])):
            return f"move it under [{home}]."
    if name in Config.model_fields:
        return "move it to the top of the file, above every section."
    return f"remove it, or use one of {', '.join(known)}." if known else "remove it."


def _sections_at(parts: list[str]) -> list[type[BaseModel]]:
    models: list[type[BaseModel]] = [Config]
    for part in parts:
        fields = [model.model_fields[part] for model in models if part in model.model_fields]
        models = [model for field in fields for model in _models_in(field.annotation)]
    return models


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation


def _files_in(value: object, key: str = "") -> Iterator[tuple[str, Path]]:
    if isinstance(value, Path):
        yield key, value
    elif isinstance(value, BaseModel):
        for name, inner in value:
            yield from _files_in(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _files_in(inner, key)
