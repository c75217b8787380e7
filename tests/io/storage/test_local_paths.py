from detour.io.storage.local_paths import without_local_paths


def test_paths_become_names_in_values_and_in_the_messages_about_them():
    stored = {
        "files": ["/home/ann/My maps, 2026/roads.osm", "C:\\Users\\ann\\jobs.csv"],
        "warnings": [
            "/home/ann/My maps, 2026/sights.csv: 2 rows have no name; add it.",
            "Line 3 of C:\\Users\\ann\\jobs.csv is empty.",
        ],
    }
    assert without_local_paths(stored) == {
        "files": ["roads.osm", "jobs.csv"],
        "warnings": ["sights.csv: 2 rows have no name; add it.", "Line 3 of jobs.csv is empty."],
    }


def test_the_files_of_a_glob_lose_their_folder_too():
    stored = ["/srv/dumps/**/*.csv", "Skipped /srv/dumps/2020/a.csv."]
    assert without_local_paths(stored) == ["*.csv", "Skipped 2020/a.csv."]


def test_other_texts_are_left_alone():
    texts = ["https://example.org/data/a.csv", "s3://b/data/a.csv", "../data/x", "a/b", "/", 3]
    assert without_local_paths([*texts, "/data/a.csv"]) == [*texts, "a.csv"]
