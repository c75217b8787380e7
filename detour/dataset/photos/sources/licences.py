"""Licences by name, whichever service or file they come from."""

import re
from collections.abc import Sequence

FLICKR_LICENCES = {
    0: "All rights reserved",
    1: "CC BY-NC-SA 2.0",
    2: "CC BY-NC 2.0",
    3: "CC BY-NC-ND 2.0",
    4: "CC BY 2.0",
    5: "CC BY-SA 2.0",
    6: "CC BY-ND 2.0",
    7: "No known restrictions",
    8: "US government work",
    9: "CC0 1.0",
    10: "Public domain",
    11: "CC BY 4.0",
    12: "CC BY-SA 4.0",
    13: "CC BY-ND 4.0",
    14: "CC BY-NC 4.0",
    15: "CC BY-NC-SA 4.0",
    16: "CC BY-NC-ND 4.0",
}
_FLICKR_IDS = {str(number): name for number, name in FLICKR_LICENCES.items()}
_CLAUSES = {"BY": "Attribution", "NC": "NonCommercial", "ND": "NoDerivs", "SA": "ShareAlike"}
# Flickr's own words for the licences of version 2.0, as YFCC100M has them.
_FLICKR_TITLES = {
    "-".join(_CLAUSES[clause] for clause in name.split()[1].split("-")) + " License": name
    for name in FLICKR_LICENCES.values()
    if name.endswith("2.0")
}
_SYNONYMS = {
    "pd": "publicdomain",
    "pdm": "publicdomain",
    "publicdomainmark": "publicdomain",
    "norestrictions": "noknownrestrictions",
    "noknowncopyrightrestrictions": "noknownrestrictions",
}


def licence_name(value: object) -> str | None:
    """Return the name for Flickr's id or title, any other text as it is, and None for nothing."""
    text = "" if value is None else str(value).strip()
    return _FLICKR_IDS.get(text.removesuffix(".0")) or _FLICKR_TITLES.get(text, text) or None


def is_allowed(licence: str | None, wanted: Sequence[str]) -> bool:
    """Say whether a licence is among those wanted.

    Case and punctuation do not count, and "CC BY" stands for each version, but not for CC BY-SA.
    """
    family, version = _parse(licence)
    return any(
        family == other_family and (version == other_version or not other_version)
        for other_family, other_version in map(_parse, wanted)
    )


def flickr_ids(wanted: Sequence[str]) -> list[int]:
    """Return Flickr's ids for the wanted licences."""
    return [number for number, name in FLICKR_LICENCES.items() if is_allowed(name, wanted)]


def _parse(licence: str | None) -> tuple[str, str]:
    """Return a licence's family and version, without any country that it was ported to."""
    text = (licence_name(licence) or "").casefold()
    name, version = [*re.split(r"([1-9]\.\d)", text, maxsplit=1), ""][:2]
    family = re.sub(r"[\W_]", "", name).replace("cc0", "cczero")
    family = _SYNONYMS.get(family, family)
    # CC0 has one version, which Commons leaves out.
    return family, "" if family == "cczero" else version
