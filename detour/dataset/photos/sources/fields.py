"""The columns of a file of photos."""

import re

from detour.io.reader.table import Field, Position
from detour.io.reader.values.contents import are_distinct, is_words, some_are
from detour.io.reader.values.dates import TIME_SUFFIX, parse_day

# The further columns are exiftool's, which gives Exif, IPTC and XMP each their own.
PHOTO_FIELDS = (
    Field(
        "photo_id",
        ("id", "guid", "post guid", "uuid", "image id", "pageid", "filename", "url", "source file"),
        means=("job id",),
        confirms=are_distinct,
    ),
    Position(required=True),
    Field(
        "owner",
        ("photographer", "user guid", "user id", "owner id", "user", "nsid", "author", "username"),
        means=("owner id", "owner", "worker"),
        allows="id name job",
        also=("artist", "creator", "by line", "xp author", "owner name"),
    ),
    Field(
        "tags",
        ("hashtags", "keywords", "user tags", "categories"),
        kind="list",
        means=("tags",),
        allows="job owner",
        confirms=some_are(is_words),
        also=("subject", "xp keywords", "tags list", "last keyword xmp", "hierarchical subject"),
    ),
    Field(
        "title",
        ("caption", "photo title", "post title", "post body", "name"),
        means=("name",),
        allows="job",
        also=("object name", "headline", "xp title", "caption abstract", "image description"),
    ),
    Field(
        "licence", ("license", "license name", "licence name", "license id", "lizenz", "licencia")
    ),
    Field(
        "date",
        (
            "date taken",
            "taken",
            "taken at",
            "date time original",
            "post create date",
            "create date",
        ),
        means=("taken", "date", "time", "timestamp"),
        allows="date time timestamp job start",
        confirms=some_are(lambda text: parse_day(re.sub(TIME_SUFFIX, "", text), (True, True))),
        also=("create date", "date created"),
    ),
    Field("accuracy", ("geo accuracy",), kind="number"),
    Field("is_date_unknown", ("date taken unknown",)),
    Field("uploaded", ("date uploaded", "date upload", "upload date", "post publish date")),
    Field("page_url", ("photo page url", "photo page", "post url", "permalink", "link", "url")),
)
