import json

import pandas as pd
import pytest

from detour.core.errors import InputError
from detour.dataset.photos.settings import PhotoSettings
from detour.dataset.photos.sources.file import read_photos
from tests.dataset.photos.crowds import Town

TOWN = Town("Lyon", {"Hôtel-Dieu": (0, 0)})
PHOTOS = pd.DataFrame(
    {
        "photo_id": ["53000000001", "53000000002"],
        "lat": [45.7601, 45.7602],
        "lon": [4.8301, 4.8302],
        "owner": ["12@N00", "34@N01"],
        "tags": ["hôteldieu;lyon", "rhône"],
        "title": ["Le dôme, à l'aube", "Quai"],
        "licence": ["CC BY 2.0", "CC0 1.0"],
        "date": ["2020-06-01", "2021-12-31"],
        "accuracy": [16.0, 11.0],
    }
)


def read(path, **settings):
    return read_photos(PhotoSettings(source="file", path=path, **settings), TOWN.attractions)


def read_csv(folder, photos, **settings):
    photos.to_csv(folder / "photos.csv", index=False)
    return read(folder / "photos.csv", **settings)


def flickr_records():
    return [
        {
            "id": photo.photo_id,
            "owner": photo.owner,
            "title": photo.title,
            "license": licence,
            "datetaken": f"{photo.date} 23:30:00",
            "datetakenunknown": "0",
            "description": {"_content": "Not a title"},
            "tags": photo.tags.replace(";", " "),
            "latitude": str(photo.lat),
            "longitude": photo.lon,
            "accuracy": str(int(photo.accuracy)),
        }
        for photo, licence in zip(PHOTOS.itertuples(), ["4", 9], strict=True)
    ]


def write_lines(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


WRITERS = {
    "photos.csv": lambda path: PHOTOS.to_csv(path, index=False),
    "floats.csv": lambda path: PHOTOS.assign(
        photo_id=PHOTOS.photo_id + ".0", licence=[4.0, 9.0]
    ).to_csv(path, index=False),
    "commas.csv": lambda path: PHOTOS.replace(";", ",", regex=True).to_csv(path, index=False),
    "photos.parquet": lambda path: PHOTOS.assign(
        photo_id=PHOTOS.photo_id.astype("int64"),
        tags=PHOTOS.tags.str.split(";"),
        date=pd.to_datetime(PHOTOS.date),
    ).to_parquet(path),
    "photos.xlsx": lambda path: PHOTOS.assign(
        photo_id=PHOTOS.photo_id.astype("int64"), date=pd.to_datetime(PHOTOS.date)
    ).to_excel(path, index=False),
    "flickr.jsonl": lambda path: write_lines(path, flickr_records()),
    "flickr.json": lambda path: write_lines(path, [{"photos": {"photo": flickr_records()}}]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_photos(name, tmp_path):
    WRITERS[name](tmp_path / name)
    photos, notes = read(tmp_path / name)
    pd.testing.assert_frame_equal(photos[PHOTOS.columns], PHOTOS)
    assert notes.warnings == []


def test_flickr_s_stand_in_for_an_unknown_date_is_no_date(tmp_path):
    first, second = flickr_records()
    write_lines(tmp_path / "photos.jsonl", [first | {"datetakenunknown": 1}, second])
    assert read(tmp_path / "photos.jsonl")[0].date.isna().tolist() == [True, False]


@pytest.mark.parametrize(
    "written",
    [
        *("2020-06-13T23:30:00+02:00", "2020:06:13 10:00:00", "2020/6/13", "20200613"),
        *("13.06.2020", "13/06/2020", "6/13/2020 1:05 PM", "13 June 2020", "2020年6月13日"),
        *("1592049600", "1592049600000", "43995", "43995.75"),
    ],
)
def test_dates_are_read_as_people_and_cameras_write_them(written, tmp_path):
    assert set(read_csv(tmp_path, PHOTOS.assign(date=written))[0].date) == {"2020-06-13"}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (["01/02/2020", "31/12/2021"], ["2020-02-01", "2021-12-31"]),
        (["01/02/2020", "12/31/2021"], ["2020-01-02", "2021-12-31"]),
    ],
)
def test_other_rows_show_whether_the_day_comes_first(written, meant, tmp_path):
    assert read_csv(tmp_path, PHOTOS.assign(date=written))[0].date.tolist() == meant


@pytest.mark.parametrize("written", ["01/02/2020", "June 2020", "2020", "0000-00-00", "soon"])
def test_an_unclear_date_is_left_blank_and_counted(written, tmp_path):
    photos, notes = read_csv(tmp_path, PHOTOS.assign(date=written))
    assert photos.date.isna().all()
    assert "2 dates left blank" in notes.warnings[0]


@pytest.mark.parametrize("cell", ["Hôtel Dieu", "lyon hoteldieu", "#lyon #hoteldieu"])
def test_a_cell_with_spaces_may_be_one_tag_or_several(cell, tmp_path):
    photos, _ = read_csv(tmp_path, PHOTOS.assign(tags=[cell, "rhône"]))
    assert TOWN.match(photos, match="exact")[0] == {"Hôtel-Dieu": {"53000000001"}}


def test_positions_and_tags_are_enough_and_ids_do_not_depend_on_order(tmp_path):
    bare = PHOTOS.loc[[0, 0, 1], ["lat", "lon", "tags"]]
    photos, _ = read_csv(tmp_path, bare)
    assert photos.photo_id.is_unique
    assert set(photos.photo_id) == set(read_csv(tmp_path, bare[::-1])[0].photo_id)
    assert len(TOWN.match(photos)[0]["Hôtel-Dieu"]) == 2


@pytest.mark.parametrize("columns", [{"photo_id": "IMG_1"}, {"photo_id": "5.3E+10", "owner": "me"}])
def test_different_photos_under_one_id_are_told_apart(columns, tmp_path):
    assert read_csv(tmp_path, PHOTOS.assign(**columns))[0].photo_id.nunique() == 2


def test_a_file_with_only_a_header_has_no_photos(tmp_path):
    assert TOWN.match(read_csv(tmp_path, PHOTOS[:0])[0])[0] == {"Hôtel-Dieu": set()}


def test_a_photo_listed_twice_counts_once(tmp_path):
    photos, _ = read_csv(tmp_path, PHOTOS.loc[[0, 0, 1]])
    found, terms = TOWN.match(photos, match="exact")
    assert (found, terms.photos.tolist()) == ({"Hôtel-Dieu": {"53000000001"}}, [1])


@pytest.mark.parametrize(
    ("missing", "settings"),
    [
        ("tags", {"match": "exact"}),
        ("licence", {"licences": ["CC BY"]}),
        ("date", {"taken_from": "2020-01-01"}),
    ],
)
def test_a_column_that_the_settings_need_is_asked_for(missing, settings, tmp_path):
    with pytest.raises(InputError, match=f"photos.csv: no {missing} column.*columns ="):
        read_csv(tmp_path, PHOTOS.drop(columns=missing), **settings)


def test_exiftools_columns_for_one_field_are_joined(tmp_path):
    (tmp_path / "photos.csv").write_text(
        "SourceFile,Artist,XMP:Creator,CreatorTool,Keywords,Subject,CreateDate,GPSPosition\n"
        'a.jpg,Ann,,Darktable,lyon,"lyon, rhône",2020:06:01 10:00:00,"45.7601 N, 4.8301 E"\n'
        'b.jpg,,Bob,Darktable,,"dôme, quai",,"45.7602 N, 4.8302 E"\n',
        encoding="utf-8",
    )
    photos, notes = read(tmp_path / "photos.csv")
    assert photos[["photo_id", "owner", "tags"]].to_numpy().tolist() == [
        ["a.jpg", "Ann", "lyon;rhône"],
        ["b.jpg", "Bob", "dôme;quai"],
    ]
    assert (photos["date"][0], photos["lat"][1], notes.warnings) == ("2020-06-01", 45.7602, [])


@pytest.mark.parametrize("start", ["{}", f"17\t{{}}\t{'0f' * 13}", f"17\t{'0f' * 16}\t{{}}"])
def test_yfcc100m_needs_no_settings(tmp_path, start):
    def row(key, lon, lat):
        about = ["nick", "2020-06-01 14:03:11.0", "1591000000", "Camera", "Le+d%C3%B4me", ""]
        tags = ["h%C3%B4tel+dieu,lyon", ""]
        rest = ["16", "http://a.example/1", "", "Attribution License", *[""] * 5, "jpg", "0"]
        return "\t".join([start.format(key), "12@N00", *about, *tags, lon, lat, *rest]) + "\n"

    (tmp_path / "yfcc").write_text(row("1", "", "") + row("2", "4.8301", "45.7601"))
    photos, _ = read(tmp_path / "yfcc")
    assert photos[["photo_id", "lat", "tags", "title", "date", "licence"]].to_numpy().tolist() == [
        ["2", 45.7601, "hôtel dieu;lyon", "Le dôme", "2020-06-01", "CC BY 2.0"]
    ]


def test_the_file_s_licence_is_recorded_and_filters_nothing(tmp_path):
    photos, notes = read_csv(tmp_path, PHOTOS.drop(columns="licence"), licence="CC BY 2.0")
    assert (len(photos), notes.sources[0].licence) == (2, "CC BY 2.0")


@pytest.mark.parametrize("header", ["Owner Name", "ownername", "Fotograf", "uploaded_by", "撮影者"])
def test_the_owner_is_known_by_its_words(tmp_path, header):
    photos, _ = read_csv(tmp_path, PHOTOS.rename(columns={"owner": header}))
    assert photos["owner"].tolist() == PHOTOS["owner"].tolist()


def test_without_an_owner_the_warning_says_what_that_turns_off(tmp_path):
    _, notes = read_csv(tmp_path, PHOTOS.drop(columns="owner"))
    assert "max_per_photographer and min_photographers count upload batches" in notes.warnings[0]


def test_a_dataframe_stands_in_for_the_path(tmp_path):
    pd.testing.assert_frame_equal(read(PHOTOS)[0], read_csv(tmp_path, PHOTOS)[0])
