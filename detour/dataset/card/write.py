"""Writing a draft's card and its data package, from its manifest and the tables' schemas."""

import json
import re
from collections import Counter
from pathlib import Path

import jinja2

from detour.core.caches import digest_of
from detour.core.provenance import SYNTHETIC_PHOTOS
from detour.core.text import count
from detour.dataset.card.package import describe_package
from detour.dataset.card.sharing import allows, verdict
from detour.io.storage.folders import DatasetFolder
from detour.io.storage.locations import write_bytes
from detour.io.storage.road_maps import map_checksum, map_in

_MOST_LICENCES = 12


def write_card(draft: DatasetFolder) -> None:
    """Add `README.md` and `datapackage.json` to a dataset that is not yet published."""
    package = describe_package(draft)
    for name, text in [
        ("datapackage.json", json.dumps(package, indent=2, ensure_ascii=False) + "\n"),
        ("README.md", _readme(draft, package)),
    ]:
        write_bytes(draft.path / name, text.encode(errors="replace"))


def _readme(dataset: DatasetFolder, package: dict[str, object]) -> str:
    manifest, photos = dataset.manifest, dataset.photos.drop_duplicates("photo_id")
    licences = Counter(photos["licence"].dropna())
    accuracy = dataset.validation.dropna().to_dict("records")
    road_map = map_checksum(manifest.facts)
    checksums = "".join(record.sha256 for record in manifest.tables.values())
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("detour.dataset.card", "."),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"text": _as_text, "counted": count, "allows": allows}
    return environment.get_template("README.jinja").render(
        manifest=manifest,
        package=package,
        settings=manifest.configuration,
        is_synthetic=SYNTHETIC_PHOTOS in manifest.sources
        or manifest.configuration["photos"]["synthetic"],
        num_photos=len(photos),
        num_photographers=photos["photographer"].nunique(),
        dates=sorted(photos["date"].dropna().unique()),
        num_fallbacks=int(dataset.spots["is_fallback"].sum()),
        num_unroutable=int(dataset.spots["routable"].eq(False).sum()),
        accuracy=accuracy[0] if accuracy else None,
        road_map=road_map and map_in(Path(), road_map).as_posix(),
        licences=licences.most_common(_MOST_LICENCES),
        num_licences=len(licences),
        verdict=verdict(manifest.sources, list(licences)),
        fingerprint=digest_of(checksums)[:12],
    )


def _as_text(value: object) -> str:
    """Return what a user or a service wrote as Markdown that shows just that, on one line."""
    return re.sub(r"([\\`*_\[\]<>|&~#$])", r"\\\1", " ".join(str(value).split()))
