"""The demo city's inputs: a page of Taipei's attractions, synthetic photos and a configuration."""

import json
from importlib.resources import files
from pathlib import Path

from selectolax.lexbor import LexborHTMLParser

from detour.core.errors import InputError
from detour.demo.photos import DemoAttraction, Popularity, generate_photos
from detour.io.storage.locations import write_bytes

_POPULARITY = {
    "Taipei 101": Popularity(900, 7, reach_m=900),
    "Chiang Kai-shek Memorial Hall": Popularity(520, 4, reach_m=700),
    "Grand Hotel": Popularity(300, 5, reach_m=880),
    "Miramar Ferris Wheel": Popularity(240, 4, reach_m=800),
    "Elephant Mountain": Popularity(280, 3, reach_m=750),
    "National Palace Museum": Popularity(380, 3),
    "Presidential Office Building": Popularity(190, 3, reach_m=700),
    "Sun Yat-sen Memorial Hall": Popularity(260, 3),
    "Daan Forest Park": Popularity(170, 3),
    "Taipei Zoo": Popularity(310, 3),
    "Longshan Temple": Popularity(340, 1),
    "Shilin Night Market": Popularity(290, 2),
    "Raohe Street Night Market": Popularity(205, 2),
    "The Red House": Popularity(185, 2),
    "Huashan 1914 Creative Park": Popularity(160, 2),
    "Dadaocheng Wharf": Popularity(145, 2),
    "Songshan Cultural and Creative Park": Popularity(125, 2),
    "Taipei Fine Arts Museum": Popularity(105, 2),
    "National Revolutionary Martyrs' Shrine": Popularity(95, 2),
    "Dalongdong Baoan Temple": Popularity(80, 2),
    "North Gate": Popularity(55, 2),
    "Beitou Hot Spring Museum": Popularity(70, 1),
    "Xingtian Temple": Popularity(90, 1),
    "Treasure Hill": Popularity(1, 1),
    "Lin An Tai Historical House": Popularity(0, 1),
}


def write_demo_city(folder: Path, seed: int = 0) -> Path:
    """Write the demo's page, photos and configuration, and return the configuration's path."""
    if seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number from 0 up.")
    bundled = files("detour.demo")
    page = (bundled / "taipei.html").read_bytes()
    attractions = [
        (attraction, _POPULARITY[attraction.names[0]]) for attraction in _attractions_on(page)
    ]
    photos = generate_photos(attractions, seed).to_csv(index=False, lineterminator="\n")
    write_bytes(folder / "taipei.html", page)
    write_bytes(folder / "synthetic-photos.csv", photos.encode())
    write_bytes(folder / "taipei.toml", (bundled / "taipei.toml").read_bytes())
    return folder / "taipei.toml"


def _attractions_on(page: bytes) -> list[DemoAttraction]:
    (script,) = LexborHTMLParser(page).css("script")
    return [
        DemoAttraction(
            [it["name"], *it["alternateName"]], it["geo"]["latitude"], it["geo"]["longitude"]
        )
        for it in json.loads(script.text())["@graph"]
    ]
