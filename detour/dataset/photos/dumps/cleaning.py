"""Scanned rows as candidates. Only the rows near a city come here, so only they decide anything."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from detour.core.text import count
from detour.dataset.photos.dumps.dump import Dump, by_layout, name_of
from detour.dataset.photos.sources.fields import PHOTO_FIELDS
from detour.dataset.photos.sources.licences import licence_name
from detour.dataset.photos.sources.source import TAG_SEPARATOR
from detour.dataset.photos.sources.yfcc import is_url_encoded, url_decoded
from detour.io.reader.scanning import tidy_rows
from detour.io.reader.values.dates import TIME_SUFFIX, parse_days


def clean_photos(
    dumps: list[Dump], scanned: list[list[pa.Table]]
) -> tuple[pd.DataFrame, list[str]]:
    """Return the candidates and warnings of some files, whose lists of rows are emptied.

    Files of one layout are read as one, since a few rows may not show how their tags are parted.
    """
    frames, files, warnings = [], [], list[str]()
    for numbers in by_layout(dumps):
        files += [np.full(sum(map(len, scanned[number])), number) for number in numbers]
        batches = [scanned[n].pop(0) for n in numbers for _ in range(len(scanned[n]))]
        frames.append(
            _clean(tidy_rows(batches, PHOTO_FIELDS), [dumps[n] for n in numbers], warnings)
        )
    photos = pd.concat(frames, ignore_index=True)
    photos["photo_id"] = _valid_ids(photos, np.concatenate(files))
    if photos["photo_id"].hasnans:
        photos["photo_id"] = photos["photo_id"].fillna(_ids_from_content(photos))
    # Files that overlap list some photos twice.
    if len(repeats := photos[photos["photo_id"].duplicated(keep=False)]):
        photos = photos.drop(repeats.index[repeats.duplicated()]).reset_index(drop=True)
    return photos, warnings


def _clean(photos: pd.DataFrame, dumps: list[Dump], warnings: list[str]) -> pd.DataFrame:
    dump, name = dumps[0], name_of(dumps)
    # A column of whole numbers with a gap in it is often saved with decimals.
    for column in ("photo_id", "owner", "licence", "is_date_unknown"):
        if photos[column].str.endswith(".0").any():
            photos[column] = photos[column].str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    photos["owner"] = photos["owner"].mask(photos["owner"] == "-")  # exiftool's blank
    if len(photos) and photos["owner"].isna().all():
        warnings.append(
            f"{name}: no owner column, so people cannot be counted: max_per_photographer and "
            "min_photographers count upload batches instead; add a column owner, "
            "or set columns.owner under [photos] in the configuration."
        )
    days = _read_days(photos["date"])
    if (days.isna() & photos["date"].notna()).any():
        examples = pd.Series([date for one in dumps for date in one.example_dates], dtype="str")
        days = days.fillna(_read_days(pd.concat([photos["date"], examples]))[: len(days)])
    if unread := int((days.isna() & photos["date"].notna()).sum()):
        warnings.append(
            f"{name}: {count(unread, 'date')} left blank, being unreadable or "
            "ambiguous; write them as YYYY-MM-DD."
        )
    photos["date"] = days.mask(photos.pop("is_date_unknown").isin(["1", "true", "True"]))
    photos["uploaded_s"] = _to_unix_s(_read_days(photos.pop("uploaded")))
    # A file without ids is often keyed by its links.
    links = photos.pop("page_url").fillna(photos["photo_id"])
    photos["url"] = links.where(links.str.match(r"(?i)https?://\S+$"))
    licences = {text: licence_name(text) for text in photos["licence"].dropna().unique()}
    photos["licence"] = photos["licence"].map(licences).astype("str")
    encoded = [key for key in ("tags", "title") if dump.is_yfcc or is_url_encoded(photos[key])]
    if "tags" not in encoded:
        photos["tags"] = _split_at_spaces(photos["tags"], dump.columns)
    for used in dump.reading["used"]:
        if used["field"] in encoded:
            photos[used["field"]], used["unit"] = url_decoded(photos[used["field"]]), "URL-encoded"
            encoded.remove(used["field"])
    return photos.drop(columns="line")


def _read_days(column: "pd.Series[str]") -> "pd.Series[str]":
    # Without their times, millions of dates have only a few thousand distinct values.
    codes, distinct = column.str.replace(TIME_SUFFIX, "", regex=True).factorize()
    days = pd.Series(parse_days(list(map(str, distinct.tolist()))), dtype="str").array
    return pd.Series(days.take(codes, allow_fill=True), index=column.index)


def _to_unix_s(days: "pd.Series[str]") -> "pd.Series[int]":
    moments = pd.to_datetime(days, format="%Y-%m-%d", errors="coerce").dt.as_unit("s")
    return moments.astype("int64").astype("Int64").mask(moments.isna())


def _split_at_spaces(tags: "pd.Series[str]", columns: dict[str, str]) -> "pd.Series[str]":
    """Flickr writes tags with spaces between them. Elsewhere, such a cell may also be one tag."""
    if tags.str.contains(TAG_SEPARATOR, regex=False).any():
        return tags
    split = tags.str.replace(" ", TAG_SEPARATOR)
    is_from_flickr = (columns.get("photo_id"), columns.get("owner")) == ("id", "owner")
    return split if is_from_flickr and tags.equals(tags.str.lower()) else tags + ";" + split


def _valid_ids(photos: pd.DataFrame, files: NDArray[np.int64]) -> "pd.Series[str]":
    """Blank the ids that a spreadsheet rounded, and those that several photos use: "IMG_0001"."""
    ids = photos["photo_id"]
    repeats = photos.assign(file=files)[ids.duplicated(keep=False) & ids.notna()]
    kinds = repeats.groupby("photo_id")[["owner", "file", "lat"]].nunique()
    # Files without owners may each number their rows from 1.
    is_shared = (kinds["owner"] > 1) | (
        (kinds["owner"] == 0) & (kinds["file"] > 1) & (kinds["lat"] > 1)
    )
    shared = kinds.index[is_shared | kinds.index.str.fullmatch(r"\d[.,]?\d*[Ee]\+\d+")]
    return ids.mask(ids.isin(shared)) if len(shared) else ids


def _ids_from_content(photos: pd.DataFrame) -> "pd.Series[str]":
    """Return ids that do not depend on the order of rows."""
    content = photos.loc[
        photos["photo_id"].isna(), ["lat", "lon", "owner", "tags", "title", "date"]
    ]
    digests = pd.util.hash_pandas_object(content, index=False)
    return digests.astype("str") + "-" + digests.groupby(digests).cumcount().astype("str")
