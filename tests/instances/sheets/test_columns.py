"""The same request and the same worker, under the headers that people and tools give them."""

import re

import pytest

from detour.core.errors import InputError
from tests.instances.typed import ANN, JOB

pytestmark = pytest.mark.slow

CELLS = "J1,Amber Tower,25,2026-05-11,09:00,12:00,5"
ON_THE_FOURTH = "id,source,destination,date,departs,deadline\nann,a2,a2,2026-05-04,09:00,17:00\n"
WEEK = 7 * 24


@pytest.mark.parametrize(
    "header",
    [
        "Job,Sight,Fee,Shoot date,Available from,Available until,Duration (min)",
        "Job #,Venue,Price (€),Job date,Earliest arrival,Latest arrival,Minutes on site",
        "Order No.,Shoot location,Payment amount,Due date,tw_early,tw_late,Service time [min]",
        "orderId,locationName,revenue,deliveryDate,timeWindowStart,timeWindowEnd,serviceMinutes",
        "ticket,where,budget,start date,start time,end time,length_mins",
        "Booking ref,Landmark,Reward,Visit day,Window (from),Window (to),Stop duration (minutes)",
        "Auftragsnummer,Sehenswürdigkeit,Honorar (EUR),Datum,von,bis,Dauer (Min.)",
        "Auftrag,Ort,Vergütung,Einsatzdatum,Startzeit,Endzeit,Dauer in Minuten",
        "N° commande,Lieu,Prix,Date de la séance,Heure de début,Heure de fin,Durée (mn)",
        "Opdracht,Locatie,Bedrag,Datum,Van,Tot,Duur (minuut)",
        "Job,Sight,Fee,Day,Open from,Open until,Stay (minutes)",
        "Pedido,Lugar,Precio,Fecha,Hora de inicio,Hora fin,Duración (minutos)",
        "Código,Local,Preço,Data,Início,Fim,Duração (min)",
        "Ordine,Luogo,Compenso,Data,Dalle,Alle,Durata (minuti)",
        "Opdracht,Locatie,Vergoeding,Datum,Begintijd,Eindtijd,Duur (min)",
        "Nr zlecenia,Miejsce,Cena,Data,Od,Do,Czas trwania (min)",
        "Номер заказа,Место,Оплата,Дата,Начало,Конец,Длительность (мин)",
        "訂單編號,景點,報酬,拍攝日期,開始時間,結束時間,停留時間(分鐘)",
        "案件番号,撮影場所,報酬（円）,撮影日,開始時刻,終了時刻,所要時間（分）",
        "번호,장소,보수,날짜,시작 시간,종료 시간,소요 시간(분)",
    ],
)
def test_a_requests_columns_are_known_by_their_words(typed, header):
    read = typed(f"{header}\n{CELLS}\n", ON_THE_FOURTH + "ann,a2,a2,2026-05-11,09:00,17:00")
    fields = [read.request[key] for key in ("request_id", "attraction_id", "reward", "service_s")]
    assert fields == ["J1", "a0", 25, 300]
    assert read.windows == [[(WEEK + 9, WEEK + 12)]]
    assert "not used" not in read.said


@pytest.mark.parametrize(
    "header",
    [
        "Driver Name,Start,End,Shift date,Start time,End time,Cost/km",
        "Photographer,Home base,Finish at,Work day,Clock in,Clock out,Fuel cost per km",
        "Employee ID,Start location,End location,Date,Available from,Available to,€/km",
        "vehicle_id,start_depot,end_depot,date,earliest_start,latest_end,cost_per_kilometre",
        "Fahrer,Startort,Zielort,Tag,Arbeitsbeginn,Arbeitsende,Kilometerpauschale",
        "Fotograf/in,Start,Ziel,Datum,Start of day,End of day,Gebuehr pro km",
        "Nom,Lieu de départ,Lieu d'arrivée,Jour,Départ,Retour,Coût par km",
        "Conductor,Origen,Destino,Fecha,Hora de salida,Hora de llegada,Coste/km",
        "攝影師,出發地,目的地,日期,上班時間,下班時間,每公里成本",
    ],
)
def test_a_workers_columns_are_known_by_their_words(typed, header):
    read = typed(JOB, f"{header}\nAnna,Old Mill,Amber Tower,2026-05-04,08:00,16:00,0.3\n")
    fields = [read.worker[key] for key in ("worker_id", "source", "destination", "cost_per_km")]
    assert fields == ["Anna", (48.12, 11.5), (48.1, 11.5), 0.3]
    assert (read.shifts, read.warnings) == ([(8, 16)], [])


@pytest.mark.parametrize(
    "header",
    [
        "home_gps_lat,home_gps_lon,dropoff_lat,dropoff_lng",
        "Start latitude (WGS84),Start longitude (WGS84),End latitude (WGS84),End longitude (WGS84)",
        "depot_y,depot_x,end_y,end_x",
        "startlat,startlon,ziel_breite,ziel_länge",
    ],
)
def test_coordinates_may_have_a_prefix_or_a_suffix(typed, header):
    read = typed(JOB, f"{header},shift\n48.101,11.501,48.202,11.602,9-17\n")
    assert (read.worker["source"], read.worker["destination"]) == (
        (48.101, 11.501),
        (48.202, 11.602),
    )


def test_a_column_may_mix_names_and_positions(typed):
    read = typed(JOB, 'source,shift\nOld Mill,9-17\n"48.2, 11.6",9-17\n')
    assert [worker["source"] for worker in read.workers] == [(48.12, 11.5), (48.2, 11.6)]


def test_in_an_unknown_language_only_what_is_needed_is_known_by_its_cells(typed):
    jobs = "Tunnus,Sijainti,Korvaus,Ajankohta\nM-1,Old Mill,€5,9h-12h\nM-2,Amber Tower,€7,14h-15h\n"
    read = typed(jobs)
    assert [(row["request_id"], row["reward"]) for row in read.requests] == [("M-1", 5), ("M-2", 7)]
    assert read.said.count("requests.csv: took ") == 3
    assert read.windows == [[(9, 17)]] * 2 and "--column requests.window=Ajankohta" in read.said
    assert typed(jobs, columns={"window": "Ajankohta"}).windows == [[(9, 12)], [(14, 15)]]


def with_column(table, header, cell):
    names, row = table.splitlines()
    return f"{names},{header}\n{row},{cell}\n"


@pytest.mark.parametrize(
    ("header", "cell", "field"),
    [
        ("Invoice date", "2026-06-01", "FIELD"),
        ("Order date", "2026-04-01", "date"),
        ("Tripod required", "yes", "required"),
        ("Focal length", "35", "FIELD"),
        ("Day", "soon", "FIELD"),
        ("Lunch", "12:00-13:00", "FIELD"),
        ("Photos", "10-20", "FIELD"),
        ("Deposit", "$5", "FIELD"),
        ("Customer ID", "C7", "FIELD"),
        ("Driver", "somebody else", "FIELD"),
    ],
)
def test_an_unused_column_is_named_in_one_line_with_its_option(typed, header, cell, field):
    read = typed(with_column(JOB, header, cell))
    assert read.requests == typed(JOB).requests
    (warning,) = read.warnings
    assert warning.startswith(f"requests.csv: not used, so no plan heeds {header!r}; ")
    assert re.search(f"--column '?requests.{field}=", warning)


def test_a_break_is_not_taken_for_a_shift(typed):
    with pytest.raises(InputError, match="no column for departs"):
        typed(JOB, "source,Break start,Break end\na0,12:00,13:00\n")


def test_rows_that_say_they_are_cancelled_are_pointed_out(typed):
    said = typed(with_column(JOB, "status", "Cancelled")).warnings[-1]
    assert "rows whose 'status' is 'Cancelled' are planned all the same" in said


@pytest.mark.parametrize(
    ("header", "cell", "per_km"),
    [
        ("Rate ($/mile)", "1.609344", 1),
        ("Mileage rate", "160.9344p", 1),
        ("cost_per_mile", "1.609344", 1),
        ("Cost per km (cents)", "30", 0.3),
        ("Kosten (ct/km)", "30", 0.3),
        ("Cost (€/100 km)", "12", 0.12),
        ("Cost per 1000 km", "300", 0.3),
        ("Rate (€ ph)", "18", None),
        ("Rate", "€0.30/km", 0.3),
        ("cost_per_km", "30c", 0.3),
        ("Rate (€/h)", "18", None),
        ("Hourly rate", "18", None),
        ("Stundensatz", "18", None),
        ("Rate", "18/h", None),
        ("rate_per_day", "200", None),
        ("Fuel (l/100km)", "6", None),
        ("Max km", "200", None),
        ("Fixed cost", "50", None),
    ],
)
def test_a_rate_is_converted_to_km_or_left_unused(typed, header, cell, per_km):
    read = typed(JOB, with_column(ANN, header, cell))
    assert read.worker["cost_per_km"] == per_km
    assert (repr(header) in read.said and "not used" in read.said) == (per_km is None)


@pytest.mark.parametrize("header", ["Payout / Auszahlung", "Fee (€) / Díjazás (€)", "Pay/Løn"])
def test_a_reward_may_be_named_in_two_languages(typed, header):
    assert typed(f"attraction,{header}\na0,50").requests == typed("attraction,pay\na0,50").requests


def test_a_rate_of_no_unit_is_questioned(typed):
    assert "'Rate' was taken as the cost per km" in typed(JOB, with_column(ANN, "Rate", "0.3")).said


@pytest.mark.parametrize(
    ("requests", "said"),
    [
        ("attraction,Rate (€/h)\na0,50", "is per hour"),
        ("attraction,reward\na0,€50\na1,£40", "mixes EUR and GBP"),
        ("attraction,reward,currency\na0,50,EUR\na1,40,SEK", "mixes EUR and SEK"),
        ("attraction,Reward (USD)\na0,50", "costs are in EUR, but the rewards .* are in USD"),
    ],
)
def test_money_that_cannot_be_converted_is_refused(typed, requests, said):
    with pytest.raises(InputError, match=said):
        typed(requests, with_column(ANN, "Cost (€/km)", "0.3"))


def test_rewards_in_yen_ask_for_a_rate_in_yen(typed):
    assert "if that is not in JPY, give --cost-per-km" in typed("attraction,reward\na0,500円").said


def test_options_set_any_column_with_its_unit_or_leave_one_out(typed):
    requests = "attraction,reward,Net,How long,date\na0,25,20,5,2026-05-11\n"
    columns = {"reward": "net", "service_min": "How long", "requests.date": ""}
    read = typed(requests, ON_THE_FOURTH, columns=columns)
    assert (read.request["reward"], read.request["service_s"]) == (20, 300)
    assert read.windows == [[(9, 17)]]
    with pytest.raises(InputError, match="No field is called 'rewrad'"):
        typed(columns={"rewrad": "Net"})


def test_first_and_last_names_make_one_id(typed):
    read = typed(JOB, "First name,Last name,Base,Shift\nAnn,Lee,a0,9-17\nAnn,Wu,a0,9-17\n")
    assert [worker["worker_id"] for worker in read.workers] == ["Ann Lee", "Ann Wu"]


def test_a_part_of_a_name_finds_the_only_attraction_that_has_it(typed):
    read = typed("attraction,reward\nRed House,5\n")
    assert read.request["attraction_id"] == "a1" and "taken as The Red House" in read.said
