"""Photo metadata from a user's file."""

import logging

import pandas as pd

from detour.core.geo import to_cartesian_m, to_degrees
from detour.core.provenance import Notes, Source
from detour.core.text import count
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.fields import PHOTO_FIELDS
from detour.dataset.photos.sources.licences import licence_name
from detour.dataset.photos.sources.source import TAG_SEPARATOR
from detour.dataset.photos.sources.yfcc import is_url_encoded, url_decoded, yfcc_columns
from detour.io.reader.table import Table, describe_reading, read_table
from detour.io.reader.values.dates import TIME_SUFFIX, parse_days

log = logging.getLogger(__name__)


def read_photos(settings: PhotoSettings, attractions: pd.DataFrame) -> tuple[pd.DataFrame, Notes]:
    """Return the file's photos as candidates, and what there is to say about the file."""
    path = settings.path
    assert path
    lat, lon = to_degrees(to_cartesian_m(attractions["lat"], attractions["lon"]).mean(axis=0))
    near = (float(lat), float(lon))
    if layout := yfcc_columns(settings):
        settings = settings.model_copy(update={"columns": layout | settings.columns})
    table = read_table(path, PHOTO_FIELDS, settings=settings, section="photos", near=near)
    _require(table, settings)
    photos = table.rows
    # A column of whole numbers with a gap in it is often saved with decimals.
    for column in ("photo_id", "owner", "licence", "is_date_unknown"):
        if photos[column].str.endswith(".0").any():
            photos[column] = photos[column].str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    photos["owner"] = photos["owner"].mask(photos["owner"] == "-")  # exiftool's blank
    days = _read_days(photos["date"])
    warnings = list(table.warnings)
    if len(photos) and photos["owner"].isna().all():
        mend = table.file.mend("add a column owner", "columns.owner")
        warnings.append(
            f"{table.file.name}: no owner column, so people cannot be counted: "
            f"max_per_photographer and min_photographers count upload batches instead; {mend}."
        )
    if unread := int((days.isna() & photos["date"].notna()).sum()):
        warnings.append(
            f"{table.file.name}: {count(unread, 'date')} left blank, being unreadable or "
            "ambiguous; write them as YYYY-MM-DD."
        )
    photos["date"] = days.mask(photos.pop("is_date_unknown").isin(["1", "true", "True"]))
    photos["uploaded_s"] = _to_unix_s(_read_days(photos.pop("uploaded")))
    # A file without ids is often keyed by its links.
    links = photos.pop("page_url").fillna(photos["photo_id"])
    photos["url"] = links.where(links.str.match(r"(?i)https?://\S+$"))
    licences = {text: licence_name(text) for text in photos["licence"].dropna().unique()}
    photos["licence"] = photos["licence"].map(licences).astype("str")
    encoded = [name for name in ("tags", "title") if layout or is_url_encoded(photos[name])]
    photos["tags"] = _split_at_spaces(table) if "tags" not in encoded else photos["tags"]
    for used in table.reading["used"]:
        if used["field"] in encoded:
            photos[used["field"]], used["unit"] = url_decoded(photos[used["field"]]), "URL-encoded"
            encoded.remove(used["field"])
    log.info("%s", describe_reading(table.reading, table.unnamed_unused))
    photos["photo_id"] = _valid_ids(photos)
    if photos["photo_id"].hasnans:
        photos["photo_id"] = photos["photo_id"].fillna(_ids_from_content(photos))
    source = Source(
        name=f"Photo metadata from {table.file.name}",
        licence=settings.licence or "as agreed with whoever supplied the file",
        attribution=settings.credit or "",
    )
    return photos.drop(columns="line"), Notes([source], warnings)


def _read_days(column: "pd.Series[str]") -> "pd.Series[str]":
    # Without their times, millions of dates have only a few thousand distinct values.
    codes, distinct = column.str.replace(TIME_SUFFIX, "", regex=True).factorize()
    days = pd.Series(parse_days(list(map(str, distinct.tolist()))), dtype="str").array
    return pd.Series(days.take(codes, allow_fill=True), index=column.index)


def _to_unix_s(days: "pd.Series[str]") -> "pd.Series[int]":
    moments = pd.to_datetime(days, format="%Y-%m-%d", errors="coerce").dt.as_unit("s")
    return moments.astype("int64").astype("Int64").mask(moments.isna())


def _require(table: Table, settings: PhotoSettings) -> None:
    needs = {
        "tags": settings.match == "exact" or "title" not in table.columns,
        "licence": settings.licences,
        "date": settings.taken_from or settings.taken_until,
    }
    for field, is_needed in needs.items():
        if is_needed and field not in table.columns:
            raise table.file.error(
                f"no {field} column, which the [photos] settings need; "
                f'name it there with columns = {{ {field} = "…" }}'
            )


def _split_at_spaces(table: Table) -> "pd.Series[str]":
    """Flickr writes tags with spaces between them. Elsewhere, such a cell may also be one tag."""
    tags = table.rows["tags"]
    if tags.str.contains(TAG_SEPARATOR, regex=False).any():
        return tags
    split = tags.str.replace(" ", TAG_SEPARATOR)
    is_from_flickr = (table.columns.get("photo_id"), table.columns.get("owner")) == ("id", "owner")
    return split if is_from_flickr and tags.equals(tags.str.lower()) else tags + ";" + split


def _valid_ids(photos: pd.DataFrame) -> "pd.Series[str]":
    """Blank the ids that a spreadsheet rounded, and those that several owners use: "IMG_0001"."""
    ids = photos["photo_id"]
    repeats = photos.loc[ids.duplicated(keep=False) & ids.notna(), ["photo_id", "owner"]]
    owners = repeats.groupby("photo_id")["owner"].nunique()
    shared = owners.index[(owners > 1) | owners.index.str.fullmatch(r"\d[.,]?\d*[Ee]\+\d+")]
    return ids.mask(ids.isin(shared)) if len(shared) else ids


def _ids_from_content(photos: pd.DataFrame) -> "pd.Series[str]":
    """Return ids that do not depend on the order of rows."""
    content = photos.loc[
        photos["photo_id"].isna(), ["lat", "lon", "owner", "tags", "title", "date"]
    ]
    digests = pd.util.hash_pandas_object(content, index=False)
    return digests.astype("str") + "-" + digests.groupby(digests).cumcount().astype("str")
